# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# Sourced by the experiments that take "DIRECTORY [TRACE...]".

set -euo pipefail
shopt -s inherit_errexit
# shellcheck source=scripts/common.sh
. "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../common.sh"

[[ ${1:--} != -* ]] || usage
hybridctl=${HYBRIDCTL:-$BUILD_DIR/hybridctl}
out=$1
given=("${@:2}")
mkdir -p "$out"

# choose_traces WORKLOAD...: sets $traces to the user's, or else to these, made if need be.
# A generated one may have settings in its name, as in "laptop burst=2".
choose_traces() {
	local name file words

	traces=("${given[@]}")
	[ ${#traces[@]} = 0 ] || return 0
	for name; do
		file=$BUILD_DIR/workloads/$name
		mkdir -p "${file%/*}"
		if is_recorded "$name"; then
			file+=.xz
			[ -e "$file" ] || "$TOP/scripts/workloads/record" "${file%/*}" >&2
		else
			read -ra words <<<"$name"
			"$TOP/scripts/workloads/generate" "${words[@]}" >"$file"
		fi
		traces+=("$file")
	done
}

is_recorded() {
	[[ $1 =~ ^(postmark|untar|copy)$ ]]
}

# label TRACE: its name, and where it came from.
label() {
	local name

	name=$(basename "$1" .xz | tr -d '"\t')
	if [ ${#given[@]} -gt 0 ]; then
		echo "$name (given)"
	elif is_recorded "$name"; then
		echo "$name (recorded)"
	else
		echo "$name (generated)"
	fi
}

# measure TRACE JQ-ARRAY SIM-OPTION...: one row of a table, after the trace's label.
measure() {
	"$hybridctl" sim "$1" --json "${@:3}" | jq -r --arg name "$(label "$1")" "[\$name] + $2 | @tsv"
}

# show TABLE: rounds the figures, and lines up the columns.
show() {
	awk -F'\t' '{
		printf "  %-32s", $1
		for (i = 2; i <= NF; i++)
			printf (NR > 1 && $i != "" ? " %13.1f" : " %13s"), $i
		print ""
	}' "$1"
}

# claim TEXT TABLE CONDITION WHAT FIGURE [ROWS]: says whether a claim holds in every row of the
# table, in some, or in none. CONDITION and FIGURE are awk's, and WHAT says what FIGURE is. Only
# the rows whose names match ROWS count, and a claim with no such row is left out.
claim() {
	tail -n +2 "$2" | awk -F'\t' -v text="$1" -v what="$4" -v rows="${6-}" \
		-f "$TOP/scripts/papers/claim.awk" \
		-f <(echo "\$1 ~ rows { count($3, $5) }")
}

# plot NAME TITLE: gnuplot's commands come from standard input, and run in the output directory.
plot() {
	(cd "$out" && gnuplot) <<-EOF
		set terminal svg size 900,500 background "white" noenhanced
		set output "$1.svg"
		set title "$2, simulated"
		set datafile separator tab
		set key below
		set grid ytics
		set style fill solid 0.8
		$(cat)
	EOF
}
