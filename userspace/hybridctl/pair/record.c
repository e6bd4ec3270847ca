// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <unistd.h>
#include "hybridctl/system/files.h"
#include "lib/memory.h"
#include "lib/printable.h"
#include "lib/terminal.h"
#include "record.h"
#include "record_text.h"

#define SUFFIX ".conf"
#define COLD_SUFFIX	".cold"

/* A record as its file gives it, before it is compared with the other files. */
struct entry {
	struct record record;
	struct path path;
	bool usable;
	bool names_itself;	/* the first version wrote no name */
	bool quiet;
};

const char *record_directory(void)
{
	return getenv("HYBRIDCTL_CONFIG_DIR") ?: "/etc/dm-hybrid";
}

struct path record_path(const char *name, const char *suffix)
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

bool record_exists(const char *name)
{
	return is_pair_name(name) && !access(record_path(name, SUFFIX).text, F_OK);
}

static void __printf(2, 3) complain(const struct entry *entry, const char *format, ...)
{
	char text[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	if (!entry->quiet)
		warn_once("%s: %s", entry->path.text, text);
}

/* A slip in a setting must not keep a system from booting, so a bad line is only reported. */
static void report_bad_line(void *entry, size_t number, const char *reason)
{
	complain(entry, "line %zu is ignored: %s", number, printable(reason).text);
}

static void read_entry(const char *name, struct entry *entry)
{
	struct record *record = &entry->record;
	FILE *file = fopen(entry->path.text, "re");

	if (!file || !record_text_parse(file, record, report_bad_line, entry))
		complain(entry, "it cannot be read: %s", strerror(errno));
	else if (!is_pair_name(name))
		complain(entry, "it is ignored, since no pair can have that name");
	else if (record->name[0] && strcmp(record->name, name) != 0)
		complain(entry, "it is ignored, since it says 'name = %s'; move a copy elsewhere, or correct that line to rename the pair",
			 printable(record->name).text);
	else if (!record->disk[0] && !record->disk_tag[0])
		complain(entry, "it names no disk; attach the pair again, with --name %s", name);
	else
		entry->usable = true;
	if (file)
		fclose(file);
	/* The record still counts, so that its disk stays hidden. */
	if (entry->usable && !record->log_id[0])
		complain(entry, "it lacks its log_id; attach the pair again");
	entry->names_itself = record->name[0];
	print_to(record->name, "%s", name);
}

bool record_is_void(const char *name)
{
	struct entry entry = { .path = record_path(name, SUFFIX), .quiet = true };

	read_entry(name, &entry);
	return !access(entry.path.text, R_OK) && !entry.record.disk[0] && !entry.record.disk_tag[0];
}

static bool claim_one_log(const struct record *one, const struct record *other)
{
	return one->log_id[0] && !strcmp(one->log_id, other->log_id) &&
	       !one->settings.tunables.shared && !other->settings.tunables.shared;
}

static bool are_of_same_pair(const struct record *one, const struct record *other)
{
	return claim_one_log(one, other) ||
	       (!strcmp(one->disk, other->disk) && !strcmp(one->disk_tag, other->disk_tag) &&
		(!one->disk_start || !other->disk_start || one->disk_start == other->disk_start));
}

/* Where neither file names itself, a copy is known by its name, as data.bak is beside data. */
static bool is_copy_of(const struct entry *copy, const struct entry *original)
{
	if (copy->names_itself != original->names_itself)
		return original->names_itself;
	return strstr(copy->record.name, original->record.name);
}

static struct entry compare_with_others(struct entry entry, const struct entry *all, size_t count)
{
	for (const struct entry *other = all; entry.usable && other < all + count; other++) {
		if (!other->usable || !strcmp(other->record.name, entry.record.name) ||
		    !are_of_same_pair(&entry.record, &other->record) || is_copy_of(other, &entry))
			continue;
		if (is_copy_of(&entry, other)) {
			complain(&entry, "it is ignored as a copy of %s; move it elsewhere",
				 other->path.text);
			entry.usable = false;
		} else {
			complain(&entry, "%s is for the same pair; it waits until one of them is moved elsewhere",
				 other->path.text);
			entry.record.log_id[0] = '\0';
		}
	}
	return entry;
}

/* With @only, the other files are read just to compare them with that one. */
static struct record_list read_records(const char *only)
{
	struct name_list files = files_ending_in(record_directory(), SUFFIX);
	struct entry *entries = must_alloc(files.count + 1, sizeof(*entries));
	struct record_list list = {};

	for (size_t i = 0; i < files.count; i++) {
		entries[i].path = record_path(files.names[i], SUFFIX);
		entries[i].quiet = only && strcmp(only, files.names[i]) != 0;
		read_entry(files.names[i], &entries[i]);
	}
	for (size_t i = 0; i < files.count; i++) {
		struct entry entry = compare_with_others(entries[i], entries, files.count);

		list.incomplete |= !entry.usable;
		if (!entry.usable || entry.quiet)
			continue;
		list.records = make_room(list.records, list.count, sizeof(*list.records));
		list.records[list.count++] = entry.record;
	}
	free(entries);
	free(files.names);
	return list;
}

bool record_read(const char *name, struct record *record)
{
	struct record_list list = read_records(name);

	if (list.count)
		*record = list.records[0];
	free(list.records);
	return list.count;
}

struct record_list record_read_all(void)
{
	return read_records(NULL);
}

bool record_write(const struct record *record)
{
	struct path path = record_path(record->name, SUFFIX);
	struct path draft = record_path(record->name, DRAFT_SUFFIX);
	char *text;
	size_t bytes;
	FILE *new = must_have(open_memstream(&text, &bytes)), *old = fopen(path.text, "re");
	bool written = (old || errno == ENOENT) && record_text_update(old, record, new);

	if (!written)
		warn("cannot update %s", path.text);
	if (old)
		fclose(old);
	if (fclose(new))
		must_have(NULL);
	written = written && file_replace(path.text, draft.text, text, bytes);
	free(text);
	return written;
}

void record_tidy(const char *name)
{
	unlink(record_path(name, DRAFT_SUFFIX).text);
	if (!getenv("HYBRIDCTL_CONFIG_DIR"))
		rmdir(record_directory());
}

bool record_is_cold(const char *name)
{
	return !access(record_path(name, COLD_SUFFIX).text, F_OK);
}

bool record_set_cold(const char *name, bool cold)
{
	static const char text[] = "The disk went on without its flash, so the cache starts cold.\n";
	struct path path = record_path(name, COLD_SUFFIX);

	if (cold == record_is_cold(name))
		return true;
	if (!cold)
		return file_remove(path.text);
	return file_replace(path.text, record_path(name, COLD_SUFFIX DRAFT_SUFFIX).text, text,
			    strlen(text));
}

bool record_forget(const struct record *record)
{
	if (!file_remove(record_path(record->name, SUFFIX).text) ||
	    !record_set_cold(record->name, false))
		return false;
	record_tidy(record->name);
	return true;
}
