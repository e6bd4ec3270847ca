# SPDX-License-Identifier: GPL-2.0-only
# A trace of Yang's Table 5: 300,000 requests, of which "reads" percent are reads.
# Assumed: 4 KiB each, 20 ms apart, and "hot" percent of them to the first fifth of 1 GiB.

BEGIN {
	SECTORS = 2097152
	for (i = 0; i < 300000; i++) {
		sector = uniform() < hot / 100 ? page_between(0, SECTORS / 5) : page_between(SECTORS / 5, SECTORS)
		request(20000, uniform() * 100 < reads ? "R" : "W", sector, 8)
	}
}
