# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# Packages of other releases and processors than the host's. They are fetched by the host's apt,
# with its mirror and settings but with its state in the cache: no root, and nothing is installed.

# Programs for other processors are built against the host's release.
HOST_SUITE=bookworm
# The newest kernels are in the backports of this one, and need its compiler.
NEW_SUITE=trixie

debian_mirror() {
	# shellcheck disable=SC2016
	apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sort -u |
		grep -m1 . || die "apt knows no mirror of Debian; run scripts/setup"
}

# create_apt_state SUITE ARCHITECTURE DIRECTORY
create_apt_state() {
	local state=$3 suites=("$1") mirror suite
	local keys=/usr/share/keyrings/debian-archive-keyring.gpg

	[ "$1" != $NEW_SUITE ] || suites+=("$1-backports")
	[ ! -e "$state/ready" ] || return 0
	mirror=$(debian_mirror)
	mkdir -p "$state"/{lists,archives}/partial "$state/empty"
	: >"$state/status"
	for suite in "${suites[@]}"; do
		echo "deb [signed-by=$keys] $mirror $suite main"
	done >"$state/sources.list"
	cat >"$state/conf" <<-END
		#clear APT::Architectures;
		#clear APT::Update;
		#clear APT::Default-Release;
		APT { Architecture "$2"; Install-Recommends "false"; Sandbox::User "$(id -un)"; };
		Acquire { Languages "none"; Retries "5"; };
		Dir::State "$state" { Lists "lists"; status "$state/status"; };
		Dir::Cache "$state" { pkgcache "packages.bin"; srcpkgcache ""; };
		Dir::Etc { SourceList "$state/sources.list"; SourceParts "$state/empty"; };
		Dir::Etc { Preferences "$state/status"; PreferencesParts "$state/empty"; };
	END
	apt-get -c "$state/conf" -qq update --error-on=any
	touch "$state/ready"
}

# suite_apt SUITE ARCHITECTURE apt-get|apt-cache ARGUMENT...
suite_apt() {
	local state=$CACHE/apt/$1-$2

	locked "$state.lock" create_apt_state "$1" "$2" "$state" >&2
	# apt would fail, and not wait, if another were at work there.
	locked "$state.lock" "$3" -c "$state/conf" "${@:4}"
}

new_apt() {
	suite_apt $NEW_SUITE "$@"
}

# Unpacks the packages that lie in this directory into it, and removes them.
unpack_debs() {
	local deb

	for deb in *.deb; do
		dpkg-deb --fsys-tarfile "$deb" |
			tar -x --keep-directory-symlink --no-same-owner --exclude ./usr/share/doc \
				--exclude ./usr/share/locale --exclude ./usr/share/man
		rm "$deb"
	done
}
