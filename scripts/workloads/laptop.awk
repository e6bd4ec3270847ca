# SPDX-License-Identifier: GPL-2.0-only
# 100,000 requests like those of the laptop in Zwaag's paper. From its Tables 1 to 4:
#   - the disk has 40 million sectors, and a request 38 on average;
#   - 26.2% of the requests are sequential;
#   - 6.2% go to 32 sectors in the middle and 2.4% to 8 near the start, mostly as writes;
#   - the tenth of the disk from 5.7% on gets 23.5%, and the tenth from 60.7% on gets 2.5%.
# Fitted to its mean seek of 3.97 ms: FAR. Assumed: the pauses, the other requests being half
# writes, and "burst", the mean count of hot requests in a row.

function far_sector(	zone) {
	zone = pick("23.1 2.7 5.3 41.7 27.2")
	return page_between(EDGE[zone] * SECTORS, EDGE_END[zone] * SECTORS - 1024)
}

function hot_request(middle) {
	request(exponential(GAP_US), uniform() < 0.9 ? "W" : "R",
		middle ? SECTORS / 2 + 8 * between(0, 4) : 0.08 * SECTORS, 8)
}

function cold_request(	sector) {
	if (uniform() < 0.262 / (1 - HOT) / (1 - burst_odds)) {
		sector = cold_end
	} else {
		if (uniform() < FAR)
			area = far_sector()
		sector = page_between(area, area + NEAR_SECTORS) % (SECTORS - 65536)
		direction = uniform() < 0.5 ? "W" : "R"
	}
	request(exponential(GAP_US), direction, sector, 4 * 2 ^ pick("48 10 8 14 20"))
	cold_end = next_sector
}

BEGIN {
	SECTORS = 40000000; NEAR_SECTORS = 131072; GAP_US = 100000; HOT = 0.086; FAR = 0.22
	split("0.057 0.607 0 0.157 0.707", EDGE)
	split("0.157 0.707 0.057 0.607 1", EDGE_END)
	burst_odds = HOT / (1 - HOT) / burst
	direction = "R"
	for (i = 0; i < 100000; i++) {
		cold_request()
		if (uniform() >= burst_odds)
			continue
		middle = uniform() < 6.2 / 8.6
		do {
			hot_request(middle)
			i++
		} while (uniform() >= 1 / burst)
	}
}
