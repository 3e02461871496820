# SPDX-License-Identifier: GPL-2.0

# With M=, Kconfig has not had its say. "make clean" reads no configuration.
ifdef KBUILD_EXTMOD
CONFIG_VIDEO_RUST_VBI_SLICED := m
ifdef CONFIG_CC_VERSION_TEXT
include $(src)/Kbuild.requirements
endif
endif

# A module cannot share its name with one of its objects. modprobe takes - and _ alike.
obj-$(CONFIG_VIDEO_RUST_VBI_SLICED) += rust-vbi-sliced.o
rust-vbi-sliced-y := rust_vbi_sliced.o v4l2/helpers.o

v4l2-crate := rust_vbi_sliced.o
include $(src)/v4l2/Kbuild.include
