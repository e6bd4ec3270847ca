# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# The frame of hybridctl's native tests. Each function test_* runs in an empty directory.
set -uo pipefail
. "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../../scripts/common.sh"
. "$TOP/tests/vm/lib/assert.sh"

hybridctl() {
	"$BUILD_DIR/hybridctl-san" "$@" </dev/null
}

# says STATUS REGEX COMMAND...
says() {
	local said status=0

	said=$("${@:3}" 2>&1) || status=$?
	[[ $status = "$1" && $said =~ $2 ]] ||
		fail "'${*:3}' gave $status and '$said', expected $1 and /$2/ (line ${BASH_LINENO[0]})"
}

run_tests() {
	local name scratch failed=0

	scratch=$(mktemp -d)
	for name in $(compgen -A function test_); do
		mkdir "$scratch/$name"
		(
			set -eE
			trap 'echo "line $LINENO: status $? from: $BASH_COMMAND"' ERR
			cd "$scratch/$name"
			export HYBRIDCTL_CONFIG_DIR=$PWD/records
			$name
		) >"$scratch/log" 2>&1
		# shellcheck disable=SC2181
		if [ $? = 0 ]; then
			echo "ok - ${name#test_}"
		else
			echo "not ok - ${name#test_}"
			sed 's/^/#   /' "$scratch/log"
			failed=1
		fi
		rm -rf "${scratch:?}/$name"
	done
	rm -rf "$scratch"
	return $failed
}
