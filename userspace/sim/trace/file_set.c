// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <sys/stat.h>
#include "file_set.h"
#include "lib/memory.h"

static const char infix[] = ".blktrace.";

/* If @name is NAME.blktrace.N, perhaps compressed, returns where the infix is. */
static const char *find_infix(const char *name, const char **suffix)
{
	static const char *const suffixes[] = { "", ".gz", ".xz", ".zst", ".bz2" };
	const char *at = strstr(name, infix), *cpu;

	if (!at)
		return NULL;
	cpu = at + strlen(infix);
	*suffix = cpu + strspn(cpu, "0123456789");
	for (size_t i = 0; *suffix != cpu && i < ARRAY_SIZE(suffixes); i++)
		if (!strcmp(*suffix, suffixes[i]))
			return at;
	return NULL;
}

static void add_path(struct file_set *set, char *path)
{
	set->paths = must_have(reallocarray(set->paths, set->count + 1, sizeof(*set->paths)));
	set->paths[set->count++] = path;
}

/*
 * Adds the set of that @name, or every set if it is NULL. A compressed copy sorts
 * next to its original. Of the two, the one with @suffix counts, or else the first.
 */
static void add_members(struct file_set *set, const char *directory, const char *name,
			const char *suffix)
{
	struct dirent **entries;
	int count = scandir(directory, &entries, NULL, versionsort);
	const char *last = NULL;
	size_t last_length = 0;	/* without its suffix */

	if (count < 0)
		return;
	for (int i = 0; i < count; i++) {
		const char *file = entries[i]->d_name, *its_suffix;
		const char *at = find_infix(file, &its_suffix);

		if (!at ||
		    (name && (at - file != strlen(name) || strncmp(file, name, at - file) != 0)))
			continue;
		if (last && its_suffix - file == last_length && !strncmp(file, last, last_length)) {
			if (strcmp(its_suffix, suffix) != 0)
				continue;
			free(set->paths[--set->count]);
		}
		add_path(set, must_format("%s%s", strcmp(directory, ".") ? directory : "", file));
		last = file;
		last_length = its_suffix - file;
	}
	while (count--)
		free(entries[count]);
	free(entries);
}

static void add_set_named(struct file_set *set, const char *path, bool exists)
{
	const char *file = basename(path), *suffix = "";
	const char *end = exists ? find_infix(file, &suffix) : strstr(file, ".blktrace");
	char *directory, *name;

	if (exists ? !end : end && end[strlen(".blktrace")])
		return;
	directory = must_have(file == path ? strdup(".") : strndup(path, file - path));
	name = must_have(strndup(file, end ? end - file : strlen(file)));
	add_members(set, directory, name, suffix);
	free(name);
	free(directory);
}

struct file_set file_set_find(const char *path)
{
	struct file_set set = {};
	struct stat status;
	bool exists = !stat(path, &status);

	if (exists && S_ISDIR(status.st_mode)) {
		char *directory = must_format("%s/", path);

		add_members(&set, directory, NULL, "");
		free(directory);
	} else if (strcmp(path, "-") != 0) {
		add_set_named(&set, path, exists);
	}
	if (!set.count)
		add_path(&set, must_have(strdup(path)));
	return set;
}

void file_set_free(struct file_set *set)
{
	while (set->count)
		free(set->paths[--set->count]);
	free(set->paths);
}
