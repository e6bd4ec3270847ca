# SPDX-License-Identifier: GPL-2.0-only
# The writes of an application, from Konanki's Tables 5.3 and 5.4.
#   sizes       the shares of writes of up to 16, 32, ... 1024 sectors
#   randomness  the share that do not continue the last
#   burst       the mean count of writes that arrive together
#   largest     the share of those over 512 sectors that have the largest size, 1024
#   rewrites    the share of the random writes that go where an earlier one of their size class went
# Assumed: 5,000 writes of whole pages, spread over 8 GiB, in bursts half a second apart.

function random_sector(class) {
	if (rewrites && places[class] && uniform() < rewrites)
		return place[class, between(0, places[class])]
	place[class, places[class] + 0] = page_between(0, 16777216)
	return place[class, places[class]++]
}

BEGIN {
	for (i = 0; i < 5000; i++) {
		most = 8 * 2 ^ pick(sizes)
		sectors = page_between(most == 16 ? 8 : most / 2 + 8, most + 8)
		if (largest && most == 1024 && uniform() < largest)
			sectors = most
		sector = uniform() < randomness ? random_sector(most) : next_sector
		request(uniform() < 1 / burst ? exponential(500000) : 50, "W", sector, sectors)
	}
}
