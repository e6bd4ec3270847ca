// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <linux/keyctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>
#include "lib/blockdev.h"
#include "lib/program.h"
#include "lib/text.h"
#include "luks.h"
#include "mapper.h"

#define KEY_TYPE	"logon"
#define KEY_HEADING	"MK dump:"

/* What a table asks for. The description holds the UUID of the LUKS header. */
struct wanted_key {
	size_t bytes;
	char description[128];
	dev_t device;
};

/* All of it is secret. */
struct dump {
	char buffer[BUFSIZ], line[256];
	char uuid[64];
	u8 key[512];
	size_t bytes;
};

static bool note_key(void *context, u64 start, u64 sectors, const char *type, char *text)
{
	struct wanted_key *wanted = context;
	char device[32];

	if (strcmp(type, "crypt") != 0 ||
	    sscanf(text, "%*s :%zu:" KEY_TYPE ":%127s %*u %31s", &wanted->bytes,
		   wanted->description, device) != 3)
		return true;
	wanted->device = blockdev_parse(device);
	return false;
}

static void read_dump(FILE *output, struct dump *dump)
{
	bool in_key = false;
	int length;

	setvbuf(output, dump->buffer, _IOFBF, sizeof(dump->buffer));
	while (fgets(dump->line, sizeof(dump->line), output)) {
		const char *next = dump->line;

		if (starts_with(next, KEY_HEADING)) {
			next += strlen(KEY_HEADING);
			in_key = true;
		} else if (next[0] != '\t') {
			sscanf(next, "UUID: %63s", dump->uuid);
			in_key = false;
		}
		while (in_key && dump->bytes < sizeof(dump->key) &&
		       sscanf(next, "%2hhx%n", &dump->key[dump->bytes], &length) == 1) {
			dump->bytes++;
			next += length;
		}
	}
}

static bool unlock(const struct wanted_key *wanted, const char *key_file, struct dump *dump)
{
	struct blockdev_text path = blockdev_path(wanted->device);
	const char *argv[] = {
		"cryptsetup", "luksDump", "--batch-mode", "--dump-master-key", path.text,
		key_file ? "--key-file" : NULL, key_file, NULL
	};
	pid_t child;
	FILE *output = program_open(argv, &child);

	if (output)
		read_dump(output, dump);
	/* The kernel would take any key of that length, and the mapping would then give noise. */
	return program_close(output, child) && dump->bytes == wanted->bytes && dump->uuid[0] &&
	       strstr(wanted->description, dump->uuid);
}

bool luks_supply_key(dev_t mapping, const char *key_file)
{
	struct blockdev_text name = blockdev_attribute(mapping, "dm/name");
	struct wanted_key wanted = {};
	static struct dump dump;
	bool supplied;

	mapper_table(name.text, note_key, &wanted);
	if (!wanted.device || syscall(SYS_request_key, KEY_TYPE, wanted.description, NULL, 0) >= 0)
		return true;
	mlock(&dump, sizeof(dump));
	/* This keyring ends with the process, and its children do not inherit it. */
	supplied = unlock(&wanted, key_file, &dump) &&
		   syscall(SYS_add_key, KEY_TYPE, wanted.description, dump.key, dump.bytes,
			   KEY_SPEC_THREAD_KEYRING) >= 0;
	explicit_bzero(&dump, sizeof(dump));
	if (!supplied)
		warnx("%s cannot be moved without its key: give its passphrase or --key-file. With a token or a detached header, first run 'cryptsetup refresh --disable-keyring %s'",
		      name.text, name.text);
	return supplied;
}
