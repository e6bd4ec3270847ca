# SPDX-License-Identifier: GPL-2.0-only
# A Markdown table for each flash, with every metric.

function print_heading(flash,    s, names, rules) {
	for (s = 1; s <= stack_count; s++) {
		names = names " " name[stacks[s]] " |"
		rules = rules "--:|"
	}
	printf "\n| %s |%s\n|---|%s\n", name[flash], names, rules
}

function print_row(flash, workload, metric,    s) {
	printf "| %s (%s) |", name[workload], unit[metric]
	for (s = 1; s <= stack_count; s++)
		printf " %s |", with_commas(value(flash, workload, stacks[s], metric))
	print ""
}

END {
	for (f = 1; f <= flash_count; f++) {
		print_heading(flashes[f])
		for (w = 1; w <= workload_count; w++)
			if ((flashes[f], workloads[w]) in ran)
				for (m = 1; m <= metric_count[workloads[w]]; m++)
					print_row(flashes[f], workloads[w], metrics[workloads[w], m])
	}
}
