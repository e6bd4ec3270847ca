# SPDX-License-Identifier: GPL-2.0-only
# suites: test soak
# test-kernels: 6.1
# hybridctl's rescue commands refuse devices in use, and an offline drain survives power cuts.

make_devices 64 32
for ((round = 0; round < $(pick 1 4); round++)); do
	hybrid_create writeback demand
	ledger write -z -n 300 -s 8 "$HYBRID" device.ledger
	if ((round == 0)); then
		expect_refusal 'in use' hybridctl drain --offline "$DISK" "$FLASH"
		expect_refusal 'in use' hybridctl format --yes --discard-dirty "$FLASH"
	fi
	media off
	hybrid_remove
	media on
	for commands in $((1 + RANDOM % 5)) $((6 + RANDOM % 30)); do
		media off_after $commands
		expect_failure hybridctl drain --offline "$DISK" "$FLASH"
		cuts=$((cuts + 1))
		media on
	done
	hybridctl drain --offline "$DISK" "$FLASH"
	media off
	media on
	ledger check "$DISK" device.ledger
done
note_cuts
