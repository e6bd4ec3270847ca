// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include "lib/memory.h"
#include "lib/text.h"
#include "record_text.h"

#define NO_BREAK_SPACE	"\xc2\xa0"
#define BYTE_ORDER_MARK	"\xef\xbb\xbf"
#define HEADING		"# Written by hybridctl; see dm-hybrid.conf(5).\n"

#define FIELD(name, kind) \
	{ #name, kind, offsetof(struct record, name), sizeof(((struct record *)0)->name) }

static const struct field {
	const char *key;
	enum { TEXT, NUMBER, FLAG } kind;
	size_t offset, bytes;
} fields[] = {
	FIELD(name, TEXT), FIELD(disk, TEXT), FIELD(disk_tag, TEXT), FIELD(disk_start, NUMBER),
	FIELD(disk_contents, TEXT), FIELD(flash, TEXT), FIELD(log_id, TEXT),
	FIELD(reformatting, FLAG), FIELD(detached, FLAG), FIELD(early, FLAG),
	FIELD(in_initramfs, FLAG),
};

/* Keys are numbered: the fields, then drain_at_shutdown, then the tunables. */
#define FIRST_SETTING	ARRAY_SIZE(fields)
#define FIRST_TUNABLE	(FIRST_SETTING + 1)
#define KEYS		(FIRST_TUNABLE + HYB_TUNABLE_COUNT)

struct line {
	char *text;		/* as in the file, with its end */
	size_t bytes;
	char *words;		/* a copy, cut into the next three; NULL if there is no key */
	const char *key, *value, *comment;
	bool accepted;
	struct settings_text refusal;
};

struct lines {
	struct line *lines;
	size_t count;
};

#define for_each_line(line, all) \
	for (struct line *line = (all)->lines; line != (all)->lines + (all)->count; line++)

static const char *key_name(size_t key)
{
	if (key >= FIRST_TUNABLE)
		return hyb_tunables[key - FIRST_TUNABLE].name;
	return key < FIRST_SETTING ? fields[key].key : DRAIN_AT_SHUTDOWN;
}

/* Empty for a field that is not set. */
static struct settings_text value_in(const struct record *record, size_t key)
{
	const void *place = (const void *)record + (key < FIRST_SETTING ? fields[key].offset : 0);
	struct settings_text value = {};

	if (key >= FIRST_TUNABLE)
		return setting_value(&hyb_tunables[key - FIRST_TUNABLE],
				     &record->settings.tunables);
	if (key == FIRST_SETTING)
		print_to(value.text, record->settings.drain_at_shutdown ? "yes" : "no");
	else if (fields[key].kind == TEXT)
		print_to(value.text, "%s", (const char *)place);
	else if (fields[key].kind == NUMBER && *(const u64 *)place)
		print_to(value.text, "%llu", *(const u64 *)place);
	else if (fields[key].kind == FLAG && *(const bool *)place)
		print_to(value.text, "yes");
	return value;
}

static bool agree_on(const struct record *one, const struct record *other, size_t key)
{
	return !strcmp(value_in(one, key).text, value_in(other, key).text);
}

static bool assign_field(void *place, const struct field *field, const char *value)
{
	if (field->kind == TEXT)
		return print_sized(place, field->bytes, "%s", value);
	if (field->kind == NUMBER)
		return !kstrtou64(value, 10, place);
	*(bool *)place = !strcmp(value, "yes");
	return *(bool *)place || !strcmp(value, "no");
}

static bool assign(struct record *record, struct line *line)
{
	for (const struct field *field = fields; field < fields + ARRAY_SIZE(fields); field++) {
		if (strcmp(line->key, field->key) != 0)
			continue;
		print_to(line->refusal.text, "%s cannot be '%s'", line->key, line->value);
		return assign_field((void *)record + field->offset, field, line->value);
	}
	return settings_assign(&record->settings, line->key, line->value, &line->refusal);
}

/* Separates the value, without its quotes, from a comment after it. */
static void split_value(struct line *line, char *text)
{
	char *closing = *trim(text) == '"' || *text == '\'' ? strrchr(text + 1, *text) : NULL;
	char *mark = closing ?: text;

	while ((mark = strchr(mark, '#')) && !closing && mark > text &&
	       !isspace((unsigned char)mark[-1]))
		mark++;
	if (mark) {
		line->comment = mark + 1;
		*mark = '\0';
	}
	if (closing)
		*closing = '\0';
	line->value = closing ? text + 1 : trim(text);
}

static void split(struct line *line)
{
	size_t skipped = starts_with(line->text, BYTE_ORDER_MARK) ? strlen(BYTE_ORDER_MARK) : 0;
	char *words = must_format("%s", line->text + skipped), *equals;

	for (char *space = words; (space = strstr(space, NO_BREAK_SPACE));)
		memset(space, ' ', strlen(NO_BREAK_SPACE));
	equals = strchr(trim(words), '=');
	if (*words == '#' || !equals) {
		if (*words && *words != '#')
			print_to(line->refusal.text, "it is not KEY = VALUE in UTF-8");
		free(words);
		return;
	}
	*equals = '\0';
	line->words = words;
	line->key = trim(words);
	split_value(line, equals + 1);
}

/* Takes over @text. */
static struct line new_line(char *text, size_t bytes)
{
	struct line line = { text, bytes };

	split(&line);
	return line;
}

static void add_line(struct lines *all, struct line line)
{
	all->lines = make_room(all->lines, all->count, sizeof(*all->lines));
	all->lines[all->count++] = line;
}

static void free_line(struct line *line)
{
	free(line->text);
	free(line->words);
}

static void free_lines(struct lines *all)
{
	for_each_line(line, all)
		free_line(line);
	free(all->lines);
}

static bool read_lines(FILE *file, struct lines *all)
{
	for (;;) {
		char *text = NULL;
		size_t room = 0;
		ssize_t bytes = getline(&text, &room, file);

		if (bytes < 0) {
			free(text);
			return !ferror(file);
		}
		add_line(all, new_line(text, bytes));
	}
}

/* The line that gives @key its value, if any does. */
static struct line *line_in_force(const struct lines *all, const char *key)
{
	struct line *found = NULL;

	for_each_line(line, all)
		if (line->accepted && !strcmp(line->key, key))
			found = line;
	return found;
}

static bool accept(const struct lines *all, struct line *line, struct record *record)
{
	const struct line *rival = line_in_force(all, line->key);
	struct record changed = *record;
	const char *objection;

	if (!assign(&changed, line))
		return false;
	if (rival && rival > line)
		return true;
	objection = settings_objection(&record->settings.tunables, &changed.settings.tunables);
	if (objection)
		print_to(line->refusal.text, "%s", objection);
	else
		*record = changed;
	return !objection;
}

/* A line may fit only once a later one is in, as low_watermark does after high_watermark. */
static void evaluate(const struct lines *all, struct record *record)
{
	bool progress = true;

	*record = (struct record){};
	hyb_settings_default(&record->settings.tunables);
	for_each_line(line, all)
		line->accepted = false;
	while (progress) {
		progress = false;
		for_each_line(line, all) {
			if (line->key && !line->accepted && accept(all, line, record)) {
				line->accepted = true;
				progress = true;
			}
		}
	}
}

bool record_text_parse(FILE *file, struct record *record, bad_line_reporter *report, void *context)
{
	struct lines all = {};
	bool read = read_lines(file, &all);

	evaluate(&all, record);
	for_each_line(line, &all)
		if (!line->accepted && line->refusal.text[0])
			report(context, line - all.lines + 1, line->refusal.text);
	free_lines(&all);
	return read;
}

/* Without a value, only the comment is left. */
static struct line assignment(const char *key, const char *value, const char *comment)
{
	const char *quote = strchr(value, '#') ? "\"" : "";
	char *text;

	if (value[0])
		text = must_format("%s = %s%s%s%s%s\n", key, quote, value, quote,
				   comment ? " #" : "", comment ?: "");
	else
		text = comment ? must_format("#%s\n", comment) : must_format("%s", "");
	return new_line(text, strlen(text));
}

static void change_key(struct lines *all, const struct record *wanted, size_t key, bool append)
{
	struct line *old = append ? NULL : line_in_force(all, key_name(key));
	struct line line = assignment(key_name(key), value_in(wanted, key).text,
				      old ? old->comment : NULL);

	if (!old) {
		add_line(all, line);
		return;
	}
	free_line(old);
	*old = line;
}

/*
 * A change can bring another line into force: an earlier one for the same key, or one that
 * contradicted the old value. So this is repeated, and a setting then gets a last line that wins.
 */
static bool change_keys(struct lines *all, const struct record *wanted, bool repeated)
{
	bool changed = false;
	struct record present;

	evaluate(all, &present);
	for (size_t key = 0; key < KEYS; key++) {
		if (agree_on(&present, wanted, key))
			continue;
		change_key(all, wanted, key, repeated && key >= FIRST_SETTING);
		changed = true;
	}
	return changed;
}

bool record_text_update(FILE *old, const struct record *record, FILE *new)
{
	struct lines all = {};
	bool read = !old || read_lines(old, &all), changed = true, ended = true;

	if (!all.count)
		fputs(HEADING, new);
	for (size_t pass = 0, passes = all.count + 3; changed && pass < passes; pass++)
		changed = change_keys(&all, record, pass);
	for_each_line(line, &all) {
		if (!line->bytes)
			continue;
		if (!ended)
			fputc('\n', new);
		fwrite(line->text, 1, line->bytes, new);
		ended = line->text[line->bytes - 1] == '\n';
	}
	free_lines(&all);
	if (changed)
		errno = EINVAL;
	return read && !changed;
}
