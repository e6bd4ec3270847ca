# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# Sourced by the scripts that run on the host.

TOP=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
BUILD_DIR=$(cd "$TOP" && readlink -m "${BUILD:-build}")
# Shared by all of a user's checkouts.
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/dm-hybrid
KERNELS=(6.1 6.12)
KERNEL_SOURCE=/usr/src/linux-source-6.12.tar.xz
JOBS=${JOBS:-$(nproc)}
PATH=$PATH:/usr/sbin:/sbin

die() {
	echo "${0##*/}: $*" >&2
	exit 2
}

# The comment at the top of the running script is its manual.
usage() {
	sed -n '3,/^[^#]/s/^# \?//p' "$0" >&2
	exit 2
}

# locked FILE COMMAND...: run COMMAND in a subshell while no one else holds FILE.
locked() {
	mkdir -p "${1%/*}"
	(
		flock 9
		"${@:2}" 9>&-
	) 9>"$1"
}

# A make that takes no flags or variables from a make above it.
fresh_make() {
	env -u MAKEFLAGS -u MAKELEVEL make -s -j"$JOBS" "$@"
}
