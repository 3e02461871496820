# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Settings and helpers for every script, on the host and in the sandbox.

set -euo pipefail

export KERNEL_VERSION=7.3
export DEBIAN_SUITE=trixie

CHECKOUT=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
CACHE=${VBI_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/rust_vbi_sliced}
export CHECKOUT CACHE

say() {
	printf '==> %s\n' "$*" >&2
}

die() {
	printf 'error: %s\n' "$*" >&2
	exit 1
}

# A short digest of standard input.
digest() {
	sha256sum | cut -c1-16
}

# is_current STAMP KEY: whether a step last ran to its end with these inputs.
is_current() {
	[[ -f $1 && $(<"$1") == "$2" ]]
}

# lock NAME: keeps other runs out of a part of the cache until the shell exits.
lock() {
	local fd
	mkdir -p "$CACHE/locks"
	exec {fd}>"$CACHE/locks/$1"
	flock --nonblock "$fd" && return
	say "Waiting for another run to finish with $1"
	flock "$fd"
}

# add_samples ARRAY: adds the sandbox options that show SAMPLES, if set, at /samples.
add_samples() {
	local -n list=$1
	[[ ${SAMPLES:-} ]] || return 0
	[[ -d $SAMPLES ]] || die "SAMPLES: there is no folder $SAMPLES"
	list+=(--ro-bind "$SAMPLES" /samples)
}

# logged NAME COMMAND...: sends the output to a log, shows progress, and shows
# the end of the log on failure.
logged() {
	local log=$CACHE/logs/$1.log status=0
	shift
	mkdir -p "$CACHE/logs"
	"$@" 2>&1 | tee "$log" | show_progress || status=$?
	((status == 0)) || tail -n 80 "$log" >&2
	return "$status"
}

# Shows the latest line in place on a terminal, and one every 30 s elsewhere.
show_progress() {
	local line next=$((SECONDS + 30))
	while IFS= read -r line; do
		if [[ -t 2 ]]; then
			printf '\r\033[K    [%3d s] %.64s' "$SECONDS" "$line" >&2
		elif ((SECONDS >= next)); then
			printf '    [%3d s] %s\n' "$SECONDS" "$line" >&2
			next=$((SECONDS + 30))
		fi
	done
	[[ ! -t 2 ]] || printf '\r\033[K' >&2
}
