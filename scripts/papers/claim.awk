# SPDX-License-Identifier: GPL-2.0-only
# The verdict on one claim. Its caller adds a rule that calls count() for each row.
# The words of a row's name that have the form KEY=VALUE are the settings that were swept.

# "Better" means by over 5%.
function beats(a, b) {
	return a < 0.95 * b
}

# A figure counts as the paper's within a tenth of it.
function near(ours, papers) {
	return ours >= 0.9 * papers && ours <= 1.1 * papers
}

function count(holds, figure,	words, total, i) {
	if (!runs++ || figure < least)
		least = figure
	if (runs == 1 || figure > most)
		most = figure
	held += holds
	total = split($1, words, " ")
	for (i = 1; i <= total; i++) {
		if (words[i] !~ /=/)
			continue
		if (!runs_with[words[i]]++)
			settings[++setting_count] = words[i]
		held_with[words[i]] += holds
	}
}

# The settings with which the claim always holds, if "share" is 1, or never, if it is 0.
function list_settings(title, share,	list, i) {
	for (i = 1; i <= setting_count; i++)
		if (held_with[settings[i]] == share * runs_with[settings[i]])
			list = list " " settings[i]
	if (list)
		printf "%14s%s with%s\n", "", title, list
}

END {
	if (!runs)
		exit
	printf "  %-11s %s\n", !held ? "nowhere" : held == runs ? "everywhere" : "somewhere", text
	printf "%14sIn %d of %d. %s: %.2f to %.2f\n", "", held, runs, what, least, most
	if (held && held < runs) {
		list_settings("Always", 1)
		list_settings("Never", 0)
	}
}
