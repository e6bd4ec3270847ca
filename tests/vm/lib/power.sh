# SPDX-License-Identifier: GPL-2.0-only
# Power cuts. The guest runs on, but the media fail from the cut until they are switched on, and
# by then everything above them has been taken apart. So a cut costs no boot.

cuts=0

note_cuts() {
	note "$cuts power cuts"
}

# pick TEST-VALUE SOAK-VALUE [DEBUG-VALUE]: the last is for the debug kernel, which is far slower.
pick() {
	if [ "$SUITE" = soak ]; then
		echo "$2"
	elif [ "$KERNEL" = debug ]; then
		echo "${3:-$1}"
	else
		echo "$1"
	fi
}

# write_until_cut MOST-COMMANDS LEDGER-ARGUMENT...: the power goes at a random write or flush.
write_until_cut() {
	media off_after $((1 + RANDOM % $1))
	expect_status 3 ledger write -p "$MEDIA/power_cuts" "${@:2}"
	cuts=$((cuts + 1))
}

# power_cycle [KEY VALUE]...: nothing that the target held in RAM is left afterwards.
power_cycle() {
	media off
	hybrid_remove
	media on
	hybrid_create "$@"
}

# As power_cycle, but the power goes once more while the target starts.
power_cycle_twice() {
	media off
	hybrid_remove
	media on
	media off_after $((1 + RANDOM % 6))
	hybrid_create "$@"
	cuts=$((cuts + 1))
	power_cycle "$@"
}
