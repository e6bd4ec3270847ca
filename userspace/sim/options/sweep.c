// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include "lib/memory.h"
#include "sim/text/lines.h"
#include "sweep.h"

static char *cut(char **rest, const char *separator)
{
	char *word = strsep(rest, separator);

	return trim_span(word, word + strlen(word));
}

/* A model takes its keys in any case, and with '-' for '_'. Here they are compared as text. */
static const char *usual_spelling(char *key)
{
	for (char *c = key; *c; c++)
		*c = (char)(*c == '-' ? '_' : tolower((unsigned char)*c));
	return key;
}

bool sweep_add(struct sweep *sweep, const char *assignment)
{
	struct sweep_axis axis = {};
	bool repeated;
	char *rest;

	if (!strchr(assignment, '=') || sweep->axis_count == SWEEP_MAX_AXES) {
		warnx("--set takes KEY=VALUE, at most %d times; '%s' will not do", SWEEP_MAX_AXES,
		      assignment);
		return false;
	}
	axis.text = must_have(strdup(assignment));
	axis.values = must_alloc(strlen(assignment), sizeof(*axis.values));
	rest = axis.text;
	axis.key = usual_spelling(cut(&rest, "="));
	while (rest)
		axis.values[axis.count++] = cut(&rest, ",");
	repeated = sweep_has(sweep, axis.key);
	sweep->axes[sweep->axis_count++] = axis;
	if (repeated)
		warnx("%s is set twice; to sweep it, give its values as one list with commas",
		      axis.key);
	else if (sweep_runs(sweep) > SWEEP_MAX_RUNS)
		warnx("the lists make %u runs, and the limit is %d", sweep_runs(sweep),
		      SWEEP_MAX_RUNS);
	else
		return true;
	return false;
}

void sweep_free(struct sweep *sweep)
{
	for (unsigned int i = 0; i < sweep->axis_count; i++) {
		free(sweep->axes[i].text);
		free(sweep->axes[i].values);
	}
}

unsigned int sweep_runs(const struct sweep *sweep)
{
	unsigned int runs = 1;

	for (unsigned int i = 0; i < sweep->axis_count; i++)
		runs *= sweep->axes[i].count;
	return runs;
}

unsigned int sweep_pick(const struct sweep *sweep, unsigned int axis, unsigned int run)
{
	for (unsigned int i = 0; i < axis; i++)
		run /= sweep->axes[i].count;
	return run % sweep->axes[axis].count;
}

const char *sweep_value(const struct sweep *sweep, unsigned int axis, unsigned int run)
{
	return sweep->axes[axis].values[sweep_pick(sweep, axis, run)];
}

bool sweep_has(const struct sweep *sweep, const char *key)
{
	for (unsigned int i = 0; i < sweep->axis_count; i++)
		if (!strcmp(sweep->axes[i].key, key))
			return true;
	return false;
}

char *sweep_describe(const struct sweep *sweep, unsigned int first_axis, unsigned int run)
{
	char *text = must_have(strdup(""));

	for (unsigned int i = first_axis; i < sweep->axis_count; i++) {
		char *shorter = text;

		if (sweep->axes[i].count == 1)
			continue;
		text = must_format("%s%s%s=%s", shorter, *shorter ? " " : "", sweep->axes[i].key,
				   sweep_value(sweep, i, run));
		free(shorter);
	}
	return text;
}
