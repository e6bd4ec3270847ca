# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Debian's newest kernels are in the backports of a release that is newer than the host's.
# These functions fetch from that release with the host's apt and its settings, but keep their
# state in the cache, so they need no root and install nothing.

NEW_SUITE=trixie

debian_mirror() {
	# shellcheck disable=SC2016
	apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sort -u |
		grep -m1 . || die "apt knows no mirror of Debian; run scripts/setup"
}

# create_apt_state ARCHITECTURE DIRECTORY
create_apt_state() {
	local mirror keys=/usr/share/keyrings/debian-archive-keyring.gpg

	[ ! -e "$2/ready" ] || return 0
	mirror=$(debian_mirror)
	mkdir -p "$2"/{lists,archives}/partial "$2/empty"
	: >"$2/status"
	printf "deb [signed-by=$keys] %s %s main\n" "$mirror" $NEW_SUITE \
		"$mirror" $NEW_SUITE-backports >"$2/sources.list"
	cat >"$2/conf" <<-END
		#clear APT::Architectures;
		#clear APT::Update;
		#clear APT::Default-Release;
		APT { Architecture "$1"; Install-Recommends "false"; Sandbox::User "$(id -un)"; };
		Acquire { Languages "none"; Retries "5"; };
		Dir::State { Lists "$2/lists"; status "$2/status"; extended_states "$2/states"; };
		Dir::Cache "$2" { pkgcache "packages.bin"; srcpkgcache ""; };
		Dir::Etc { SourceList "$2/sources.list"; SourceParts "$2/empty"; };
		Dir::Etc { Preferences "$2/status"; PreferencesParts "$2/empty"; };
	END
	apt-get -c "$2/conf" -qq update --error-on=any
	touch "$2/ready"
}

# new_apt ARCHITECTURE apt-get|apt-cache ARGUMENT...
new_apt() {
	local state=$CACHE/apt/$1

	locked "$state.lock" create_apt_state "$1" "$state" >&2
	"$2" -c "$state/conf" "${@:3}"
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
