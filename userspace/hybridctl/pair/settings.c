// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <unistd.h>
#include "lib/text.h"
#include "lib/units.h"
#include "settings.h"

/* A tunable's name ends in its unit. */
static const struct {
	const char *ending;
	int (*parse)(const char *text, u64 *result);
	u64 scale;
} units[] = {
	{ "_kib", parse_size, 1ULL << 10 },
	{ "_mib", parse_size, 1ULL << 20 },
	{ "_gib", parse_size, 1ULL << 30 },
	{ "_days", parse_duration, 24ULL * 3600 * NSEC_PER_SEC },
	{ "_s", parse_duration, NSEC_PER_SEC },
	{ "_watermark" },
};

/* Rewrites a value that has a unit as the plain number that the target takes. */
static struct settings_text plain_value(const char *key, const char *value)
{
	size_t digits = strspn(value, "0123456789"), number = strspn(value, "0123456789.");
	struct settings_text plain;
	u64 amount;

	print_to(plain.text, "%s", value);
	for (size_t i = 0; value[number] && i < ARRAY_SIZE(units); i++) {
		if (strcmp(strrchr(key, '_') ?: "", units[i].ending) != 0)
			continue;
		if (!units[i].parse && !strcmp(value + digits, "%"))
			plain.text[min(digits, sizeof(plain.text) - 1)] = '\0';
		else if (units[i].parse && !units[i].parse(value, &amount) &&
			 (!amount || amount >= units[i].scale))
			print_to(plain.text, "%llu", amount / units[i].scale);
	}
	return plain;
}

bool settings_assign(struct settings *settings, const char *key, const char *value,
		     struct settings_text *refusal)
{
	const struct hyb_tunable *tunable = hyb_tunable_find(key);

	if (tunable) {
		if (!hyb_tunable_parse(tunable, plain_value(key, value).text, &settings->tunables))
			return true;
	} else if (strcmp(key, DRAIN_AT_SHUTDOWN) != 0) {
		print_to(refusal->text, "'%s' is not a setting; 'hybridctl get --list' names them",
			 key);
		return false;
	} else if (!strcmp(value, "yes") || !strcmp(value, "no")) {
		settings->drain_at_shutdown = !strcmp(value, "yes");
		return true;
	}
	print_to(refusal->text, "%s cannot be '%s'; it takes %s", key, value,
		 tunable ? setting_range(tunable).text : "no|yes");
	return false;
}

/* The target's RAM cannot be swapped out, so it must leave some for the rest of the system. */
const char *settings_objection(const struct hyb_settings *from, const struct hyb_settings *to)
{
	u64 machine_bytes = (u64)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);

	if (to->ram_mib > from->ram_mib && (u64)to->ram_mib << 20 > machine_bytes / 4 * 3)
		return "ram_mib may be at most three quarters of this machine's memory";
	return hyb_settings_check(to);
}

bool settings_apply(struct settings *settings, int count, char *const *words)
{
	struct settings changed = *settings;
	struct settings_text key, refusal;
	const char *objection;

	for (int i = 0; i < count; i++) {
		const char *equals = strchr(words[i], '=');

		if (!equals) {
			warnx("'%s' is not of the form KEY=VALUE", words[i]);
			return false;
		}
		print_to(key.text, "%.*s", (int)(equals - words[i]), words[i]);
		if (!settings_assign(&changed, key.text, equals + 1, &refusal)) {
			warnx("%s", refusal.text);
			return false;
		}
	}
	objection = settings_objection(&settings->tunables, &changed.tunables);
	if (objection)
		warnx("%s%s", objection,
		      objection == hyb_settings_check(&changed.tunables) ?
		      "; give both in one command" : "");
	else
		*settings = changed;
	return !objection;
}

bool parse_start_id(const char *text, u64 *start_id)
{
	if (!kstrtou64(text, 10, start_id) && *start_id)
		return true;
	warnx("'%s' is not a start id; the refusal gives one, and so does 'hybridctl check'", text);
	return false;
}

struct settings_text setting_value(const struct hyb_tunable *tunable,
				   const struct hyb_settings *tunables)
{
	struct settings_text value;

	hyb_tunable_format(tunable, tunables, value.text);
	return value;
}

struct settings_text setting_range(const struct hyb_tunable *tunable)
{
	struct settings_text range = {};

	if (!tunable->choice)
		print_to(range.text, "%s%u..%u", tunable->takes_auto ? "auto|" : "", tunable->min,
			 tunable->max);
	for (u32 i = 0; tunable->choice && tunable->choice(i); i++)
		append_to(range.text, "%s%s", i ? "|" : "", tunable->choice(i));
	return range;
}

struct settings_text settings_message(const struct hyb_settings *from,
				      const struct hyb_settings *to)
{
	struct settings_text message = {};

	for (size_t i = 0; i < HYB_TUNABLE_COUNT; i++) {
		const struct hyb_tunable *tunable = &hyb_tunables[i];
		struct settings_text value = setting_value(tunable, to);

		if (strcmp(value.text, setting_value(tunable, from).text) != 0)
			append_to(message.text, "%s%s %s", message.text[0] ? " " : "",
				  tunable->name, value.text);
	}
	return message;
}
