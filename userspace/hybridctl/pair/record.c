// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <err.h>
#include <fcntl.h>
#include <glob.h>
#include <sys/stat.h>
#include <unistd.h>
#include "lib/text.h"
#include "record.h"

#define SUFFIX		".conf"
#define NO_BREAK_SPACE	"\xc2\xa0"
#define BYTE_ORDER_MARK	"\xef\xbb\xbf"

#define TEXT(name) { #name, offsetof(struct record, name), sizeof(((struct record *)0)->name) }
#define FLAG(name) { #name, offsetof(struct record, name) }

static const struct field {
	const char *key;
	size_t offset;
	size_t bytes;	/* 0 for a flag */
} fields[] = {
	TEXT(disk), TEXT(disk_tag), TEXT(flash), TEXT(log_id),
	FLAG(detached), FLAG(early), FLAG(in_initramfs),
};

static const char *record_directory(void)
{
	return getenv("HYBRIDCTL_CONFIG_DIR") ?: "/etc/dm-hybrid";
}

static struct path record_path(const char *name, const char *suffix)
{
	struct path path;

	print_to(path.text, "%s/%s%s", record_directory(), name, suffix);
	return path;
}

bool is_pair_name(const char *name)
{
	for (const char *next = name; *next; next++)
		if (!isalnum((unsigned char)*next) && (next == name || !strchr("_.+-", *next)))
			return false;
	return name[0] && strlen(name) < PAIR_NAME_BYTES;
}

static bool assign(struct record *record, const char *key, const char *value,
		   struct settings_text *refusal)
{
	for (const struct field *field = fields; field < fields + ARRAY_SIZE(fields); field++) {
		void *place = (void *)record + field->offset;

		if (strcmp(key, field->key) != 0)
			continue;
		print_to(refusal->text, "%s cannot be '%s'", key, value);
		if (field->bytes)
			return print_sized(place, field->bytes, "%s", value);
		*(bool *)place = !strcmp(value, "yes");
		return *(bool *)place || !strcmp(value, "no");
	}
	return settings_assign(&record->settings, key, value, refusal);
}

/* Takes off quotes, or else a comment. */
static char *bare_value(char *text)
{
	char *closing = *trim(text) == '"' || *text == '\'' ? strrchr(text + 1, *text) : NULL;

	if (closing) {
		*closing = '\0';
		return text + 1;
	}
	for (char *mark = text; (mark = strchr(mark, '#')); mark++) {
		if (mark == text || isspace((unsigned char)mark[-1])) {
			*mark = '\0';
			break;
		}
	}
	return trim(text);
}

/* A slip in a setting must not keep a system from booting, so bad lines are only reported. */
static void parse_lines(FILE *file, const char *path, struct record *record)
{
	struct settings_text refusal;
	char *line = NULL, *equals;
	size_t room = 0;

	for (int number = 1; getline(&line, &room, file) >= 0; number++) {
		char *text = line + (starts_with(line, BYTE_ORDER_MARK) ? 3 : 0);

		for (char *space = text; (space = strstr(space, NO_BREAK_SPACE));)
			memset(space, ' ', strlen(NO_BREAK_SPACE));
		if (!*trim(text) || *text == '#')
			continue;
		equals = strchr(text, '=');
		print_to(refusal.text, "it is not KEY = VALUE in UTF-8");
		if (equals)
			*equals = '\0';
		if (!equals || !assign(record, trim(text), bare_value(equals + 1), &refusal))
			warnx("%s: line %d is ignored: %s", path, number, refusal.text);
	}
	free(line);
}

bool record_exists(const char *name)
{
	return is_pair_name(name) && !access(record_path(name, SUFFIX).text, F_OK);
}

bool record_read(const char *name, struct record *record)
{
	struct path path = record_path(name, SUFFIX);
	const char *broken_rule;
	FILE *file;

	if (!record_exists(name))
		return false;
	file = fopen(path.text, "re");
	if (!file) {
		warn("cannot read %s", path.text);
		return false;
	}
	*record = (struct record){};
	print_to(record->name, "%s", name);
	hyb_settings_default(&record->settings.tunables);
	parse_lines(file, path.text, record);
	fclose(file);
	broken_rule = hyb_settings_check(&record->settings.tunables);
	if (broken_rule) {
		warnx("%s: the tunables are ignored: %s", path.text, broken_rule);
		hyb_settings_default(&record->settings.tunables);
	}
	if (!record->disk[0] && !record->disk_tag[0]) {
		warnx("%s names no disk; remove it, and attach the pair again", path.text);
		return false;
	}
	/* The record still counts, so that its disk stays hidden. */
	if (!record->log_id[0])
		warnx("%s lacks its log_id; attach the pair again", path.text);
	return true;
}

struct record_list record_read_all(void)
{
	struct record_list list = {};
	glob_t found;

	if (glob(record_path("*", SUFFIX).text, 0, NULL, &found))
		return list;
	for (size_t i = 0; i < found.gl_pathc; i++) {
		char *name = strrchr(found.gl_pathv[i], '/') + 1;

		name[strlen(name) - strlen(SUFFIX)] = '\0';
		list.records = make_room(list.records, list.count, sizeof(*list.records));
		if (record_read(name, &list.records[list.count]))
			list.count++;
		else
			list.incomplete = true;
	}
	globfree(&found);
	return list;
}

static void print_record(FILE *file, const struct record *record)
{
	const struct hyb_settings *tunables = &record->settings.tunables;

	fputs("# Written by hybridctl; see dm-hybrid.conf(5).\n", file);
	for (const struct field *field = fields; field < fields + ARRAY_SIZE(fields); field++) {
		const char *place = (const char *)record + field->offset;
		const char *value = field->bytes ? place : *(const bool *)place ? "yes" : "";

		if (value[0])
			fprintf(file, strchr(value, '#') ? "%s = \"%s\"\n" : "%s = %s\n",
				field->key, value);
	}
	if (record->settings.drain_at_shutdown)
		fputs(DRAIN_AT_SHUTDOWN " = yes\n", file);
	for (size_t i = 0; i < HYB_TUNABLE_COUNT; i++)
		if (!hyb_tunable_is_default(&hyb_tunables[i], tunables))
			fprintf(file, "%s = %s\n", hyb_tunables[i].name,
				setting_value(&hyb_tunables[i], tunables).text);
}

static bool sync_directory(void)
{
	int fd = open(record_directory(), O_RDONLY | O_CLOEXEC);
	bool synced = fd >= 0 && (!fsync(fd) || errno == EINVAL);

	if (fd >= 0)
		close(fd);
	return synced;
}

bool record_write(const struct record *record)
{
	struct path draft = record_path(record->name, ".new");
	struct path path = record_path(record->name, SUFFIX);
	bool written = false;
	FILE *file;

	mkdir(record_directory(), 0755);
	file = fopen(draft.text, "we");
	if (file) {
		print_record(file, record);
		written = !fflush(file) && !fsync(fileno(file));
		fclose(file);
	}
	if (written && !rename(draft.text, path.text) && sync_directory())
		return true;
	warn("cannot write %s", path.text);
	unlink(draft.text);
	return false;
}

bool record_forget(const struct record *record)
{
	struct path path = record_path(record->name, SUFFIX);

	if (unlink(path.text) || !sync_directory()) {
		warn("cannot remove %s", path.text);
		return false;
	}
	/* While it exists, udev asks about every block device. */
	if (!getenv("HYBRIDCTL_CONFIG_DIR"))
		rmdir(record_directory());
	return true;
}
