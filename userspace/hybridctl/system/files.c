// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <fcntl.h>
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>
#include "files.h"
#include "lib/memory.h"

static struct path directory_of(const char *path)
{
	struct path copy, directory;

	print_to(copy.text, "%s", path);
	print_to(directory.text, "%s", dirname(copy.text));
	return directory;
}

static bool sync_directory_of(const char *path)
{
	int fd = open(directory_of(path).text, O_RDONLY | O_CLOEXEC);
	bool synced = fd >= 0 && (!fsync(fd) || errno == EINVAL);

	if (fd >= 0)
		close(fd);
	return synced;
}

/* The directory may be new, or may have been made by a command that was then killed. */
static bool make_directory_of(const char *path)
{
	struct path directory = directory_of(path);

	return (!access(directory.text, F_OK) || !mkdir(directory.text, 0755) || errno == EEXIST) &&
	       sync_directory_of(directory.text);
}

bool file_replace(const char *path, const char *draft, const char *text, size_t bytes)
{
	FILE *file = make_directory_of(path) ? fopen(draft, "we") : NULL;
	struct stat old;
	bool written;

	written = file && (stat(path, &old) || !fchmod(fileno(file), old.st_mode & ACCESSPERMS)) &&
		  fwrite(text, 1, bytes, file) == bytes && !fflush(file) && !fsync(fileno(file)) &&
		  !rename(draft, path) && sync_directory_of(path);
	if (!written) {
		warn("cannot write %s", path);
		unlink(draft);
	}
	if (file)
		fclose(file);
	return written;
}

bool file_remove(const char *path)
{
	if (!unlink(path) && sync_directory_of(path))
		return true;
	warn("cannot remove %s", path);
	return false;
}

void name_list_add(struct name_list *list, const char *name)
{
	list->names = make_room(list->names, list->count, sizeof(*list->names));
	print_to(list->names[list->count], "%s", name);
	list->count++;
}

struct name_list files_ending_in(const char *directory, const char *suffix)
{
	struct name_list list = {};
	struct dirent **entries;
	int count = scandir(directory, &entries, NULL, alphasort);

	for (int i = 0; i < count; i++) {
		char *file = entries[i]->d_name;
		int length = (int)strlen(file) - (int)strlen(suffix);

		if (length > 0 && file[0] != '.' && !strcmp(file + length, suffix)) {
			file[length] = '\0';
			name_list_add(&list, file);
		}
		free(entries[i]);
	}
	if (count >= 0)
		free(entries);
	return list;
}
