# SPDX-License-Identifier: GPL-2.0-only
# What the generators share. Each awk has its own rand(), and a workload must be the same in all.

BEGIN { state = 20071024 }

# From 0 up to 1, by Park and Miller's generator.
function uniform() {
	state = state * 48271 % 2147483647
	return state / 2147483647
}

function between(low, high) {
	return low + int(uniform() * (high - low))
}

function exponential(mean) {
	return -mean * log(uniform())
}

# A place from 1 on in a list of weights such as "62 10 28".
function pick(list,	weights, count, total, i) {
	count = split(list, weights)
	for (i = 1; i <= count; i++)
		total += weights[i]
	total *= uniform()
	for (i = 1; i < count && total >= weights[i]; i++)
		total -= weights[i]
	return i
}

function page_between(low, high) {
	return 8 * between(int(low / 8), int(high / 8))
}

# A line of the format "simple".
function request(gap_us, direction, sector, sectors) {
	now_us += gap_us
	printf "%.0f %s %.0f %d\n", now_us, direction, sector, sectors
	next_sector = sector + sectors
}
