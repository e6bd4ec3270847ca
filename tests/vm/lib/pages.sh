# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash

# commands_under PAGE HEADING [NUMBER]: that block of commands in a section of the manual.
commands_under() {
	awk -v heading="## $2" -v wanted="${3:-1}" '
		/^## / { inside = $0 == heading }
		inside && /^```/ { copying = /sh$/ && ++block == wanted; next }
		copying { print; found = 1 }
		END { print "true"; exit !found }' "$1"
}
