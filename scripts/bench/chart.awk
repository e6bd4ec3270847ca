# SPDX-License-Identifier: GPL-2.0-only
# Commands for gnuplot: a band for each flash, and in it a panel for each workload's headline.

BEGIN {
	COLUMNS = 4
	# In pixels.
	PANEL_WIDTH = 205
	PANEL_HEIGHT = 135
	TITLE_HEIGHT = 27
	BAND_HEADING = 36
	NAMES_WIDTH = 105
	WIDTH = NAMES_WIDTH + COLUMNS * PANEL_WIDTH
}

function colour(stack) {
	return stack == "hybrid" ? "0x1565c0" : stack == "disk" ? "0xd5d9dd" : "0x9aa5b1"
}

function panel_count(flash,    w, count) {
	for (w = 1; w <= workload_count; w++)
		count += (flash, workloads[w]) in ran
	return count
}

function band_height(flash) {
	return BAND_HEADING + int((panel_count(flash) + COLUMNS - 1) / COLUMNS) * PANEL_HEIGHT
}

function place_panel(column, top,    left) {
	left = NAMES_WIDTH + column * PANEL_WIDTH
	printf "set lmargin at screen %f\n", left / WIDTH
	printf "set rmargin at screen %f\n", (left + PANEL_WIDTH - 10) / WIDTH
	printf "set tmargin at screen %f\n", 1 - (top + TITLE_HEIGHT) / height
	printf "set bmargin at screen %f\n", 1 - (top + PANEL_HEIGHT - 8) / height
}

function draw_panel(flash, workload, column,    metric, s, number, most) {
	metric = metrics[workload, 1]
	most = 1
	print "$bars << END"
	for (s = 1; s <= stack_count; s++) {
		number = value(flash, workload, stacks[s], metric)
		most = number > most ? number : most
		printf "%d %d %s \"%s\" \"%s\"\n", s, number, colour(stacks[s]),
			column ? "" : name[stacks[s]], number == "" ? "not run" : with_commas(number)
	}
	print "END"
	printf "set label 1 \"%s, %s%s\" at graph 0, 1 offset 0, 0.7 font \",11\"\n", name[workload],
		unit[metric], metric ~ /_[um]s$/ ? " (less is better)" : ""
	printf "plot [0:%f] [%f:0.5] $bars using ($2 / 2):1:($2 / 2):(0.38):3:ytic(4)", most * 1.35,
		stack_count + 0.5
	print " with boxxyerror lc rgb variable, $bars using 2:1:5 with labels left offset 0.5, 0"
	print "unset label"
}

function draw_band(flash, top,    w, panel) {
	printf "set label 2 \"%s: longer is faster\" at screen 0.012, %f font \",15\"\n",
		name[flash], 1 - (top + 20) / height
	panel = 0
	for (w = 1; w <= workload_count; w++) {
		if (!((flash, workloads[w]) in ran))
			continue
		place_panel(panel % COLUMNS, top + BAND_HEADING + int(panel / COLUMNS) * PANEL_HEIGHT)
		draw_panel(flash, workloads[w], panel % COLUMNS)
		panel++
	}
}

END {
	for (f = 1; f <= flash_count; f++)
		height += band_height(flashes[f])
	print "set encoding utf8"
	printf "set terminal svg size %d, %d font \"sans-serif,11\" noenhanced background \"white\"\n",
		WIDTH, height
	print "set style fill solid noborder; set border 2 lc rgb \"#9aa5b1\"; set ytics scale 0 tc \"black\""
	print "unset key; unset xtics; set multiplot"
	for (f = 1; f <= flash_count; f++) {
		draw_band(flashes[f], top)
		top += band_height(flashes[f])
	}
	print "unset multiplot"
}
