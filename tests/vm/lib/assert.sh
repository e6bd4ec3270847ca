# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# Checks for VM tests. Any command that fails ends a test; these also say why.

# A test starts in this empty directory. What is mounted below it is unmounted afterwards.
SCRATCH=/run/test

fail() {
	echo "FAILED: $*" >&2
	exit 1
}

# note TEXT: shown beside the test's result, for counts and figures.
note() {
	echo "note: $*"
}

# expect_equal FOUND EXPECTED [WHAT]
expect_equal() {
	[ "$1" = "$2" ] || fail "${3:-the value} is '$1', expected '$2' (line ${BASH_LINENO[0]})"
}

# expect_match FOUND REGEX [WHAT]
expect_match() {
	[[ $1 =~ $2 ]] || fail "${3:-the value} is '$1', expected /$2/ (line ${BASH_LINENO[0]})"
}

# expect_failure COMMAND...: use this and not "! COMMAND", which "set -e" ignores.
expect_failure() {
	if "$@"; then
		fail "'$*' succeeded (line ${BASH_LINENO[0]})"
	fi
}

# expect_status STATUS COMMAND...
expect_status() {
	local status=0

	"${@:2}" || status=$?
	[ $status = "$1" ] || fail "'${*:2}' gave $status, expected $1 (line ${BASH_LINENO[0]})"
}

# expect_refusal REGEX COMMAND...: it must fail, and say REGEX in its output or the kernel's log.
expect_refusal() {
	local said logged

	logged=$(dmesg | wc -l)
	if said=$("${@:2}" 2>&1); then
		fail "'${*:2}' succeeded (line ${BASH_LINENO[0]})"
	fi
	said+=$'\n'$(dmesg -t | tail -n +$((logged + 1)))
	echo "$said"
	[[ $said =~ $1 ]] || fail "'${*:2}' did not say /$1/ (line ${BASH_LINENO[0]})"
}

# wait_until SECONDS COMMAND...: counts its own pauses, since the virtual clock can leap.
wait_until() {
	local waited_ms=0 pause_ms=20

	until "${@:2}"; do
		[ $waited_ms -lt $(($1 * 1000)) ] ||
			fail "'${*:2}' is still false after $1 s (line ${BASH_LINENO[0]})"
		sleep "${pause_ms}e-3"
		waited_ms=$((waited_ms + pause_ms))
		pause_ms=$((pause_ms < 1000 ? pause_ms * 2 : pause_ms))
	done
}

# idle SECONDS: lets that long pass. Only the virtual clock does so for free; the real one gets 5 s.
idle() {
	if [ "$CLOCK" = virtual ]; then sleep "$1"; else sleep 5; fi
}

# A device that was just removed may hold its module for a moment longer.
unload() {
	wait_until 10 grep -qx 0 "/sys/module/$1/refcnt"
	rmmod "$1"
}

# expect_number FOUND -lt|-le|-gt|-ge BOUND [WHAT]
expect_number() {
	test "$1" "$2" "$3" || fail "${4:-the value} is $1, expected $2 $3 (line ${BASH_LINENO[0]})"
}
