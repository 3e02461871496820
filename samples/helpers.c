// SPDX-License-Identifier: GPL-2.0

/* An object cannot be part of two modules, so the sample compiles its own. */

#include "../v4l2/helpers.c"
