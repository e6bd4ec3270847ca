# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# Sourced by the scripts that run on the host.

TOP=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
BUILD_DIR=$(cd "$TOP" && readlink -m "${BUILD:-build}")
# Shared by all of a user's checkouts.
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/dm-hybrid
# Those of the host's release, on which every VM test runs.
KERNELS=(6.1 6.12)
# Those of the next release, as "ARCHITECTURE FLAVOUR [SERIES]": the newest that it has of each.
declare -A NEW_KERNELS=(
	[newest]="amd64 amd64"
	[cloud]="amd64 cloud-amd64"
	[arm64]="arm64 arm64-16k"
	[armhf]="armhf armmp 6.12"
	[ppc64el]="ppc64el powerpc64le-64k 6.12"
)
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

# kernel_packages SERIES: the headers and the image of the newest kernel that apt has both of.
# The metapackages follow the signed images, and name vanished headers while those lag.
kernel_packages() {
	local known headers image

	known=$(apt-cache search --names-only "^linux-(headers|image)-$1\." | cut -d' ' -f1)
	while read -r headers; do
		for image in "${headers/headers/image}"{,-unsigned}; do
			grep -qxF "$image" <<<"$known" || continue
			echo "$headers $image"
			return
		done
	done < <(grep -E '^linux-headers-.*[0-9]-amd64$' <<<"$known" | sort -rV)
	die "apt knows no Linux $1 with headers; run scripts/setup on Debian 12"
}

# describe_new_kernel NAME: as in NEW_KERNELS, or nothing. A series, such as 7.2, is a name too.
describe_new_kernel() {
	if [[ $1 =~ ^[0-9]+\.[0-9]+$ && " ${KERNELS[*]} " != *" $1 "* ]]; then
		echo "amd64 amd64 $1"
	else
		echo "${NEW_KERNELS[$1]-}"
	fi
}

is_new_kernel() {
	[ -n "$(describe_new_kernel "$1")" ]
}

# architecture_of KERNEL
architecture_of() {
	local architecture

	read -r architecture _ < <(describe_new_kernel "$1")
	echo "${architecture:-amd64}"
}

# triplet ARCHITECTURE: what compilers call it.
triplet() {
	dpkg-architecture -f -a "$1" -q DEB_HOST_GNU_TYPE 2>/dev/null
}

# qemu_name ARCHITECTURE: what QEMU's programs call it.
qemu_name() {
	local -A names=([amd64]=x86_64 [armhf]=arm [arm64]=aarch64 [ppc64el]=ppc64le)

	echo "${names[$1]-$1}"
}

# build_guest_programs KERNEL
build_guest_programs() {
	if [ "$(architecture_of "$1")" = amd64 ]; then
		locked "$BUILD_DIR/lock" fresh_make -C "$TOP" BUILD="${BUILD:-build}" vm-programs
	else
		"$TOP/scripts/cross" "$(architecture_of "$1")" make hybridctl vm-tools/ledger
	fi
}

# A make that takes no flags or variables from a make above it.
fresh_make() {
	env -u MAKEFLAGS -u MAKELEVEL make -s -j"$JOBS" "$@"
}
