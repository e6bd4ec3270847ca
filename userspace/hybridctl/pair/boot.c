// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <libgen.h>
#include <unistd.h>
#include "boot.h"
#include "lib/program.h"
#include "lib/text.h"

static struct path boot_script(void)
{
	struct path program = {}, script = {};

	if (readlink("/proc/self/exe", program.text, sizeof(program.text) - 1) > 0)
		print_to(script.text, "%s/../libexec/dm-hybrid/update-boot", dirname(program.text));
	return script;
}

bool boot_support_is_installed(void)
{
	return !access(boot_script().text, X_OK);
}

bool update_boot_support(bool initramfs)
{
	struct path script = boot_script();

	if (!boot_support_is_installed() ||
	    program_run((const char *[]){ script.text, initramfs ? "--initramfs" : NULL, NULL }))
		return true;
	warnx("the next boot would not know of this change; mend the error above and run '%s%s'",
	      script.text, initramfs ? " --initramfs" : "");
	return false;
}

bool end_pair_at_boot(struct record *record)
{
	record->detached = true;
	return record_write(record) && update_boot_support(record->in_initramfs);
}

/*
 * For a root, the initramfs is rebuilt before the record is removed. If the rebuild fails, the next
 * boot starts the pair and dirties its log, and the record is needed to keep the pair from then on.
 */
bool forget_pair(struct record *record)
{
	if (record->early)
		return end_pair_at_boot(record) && record_forget(record) &&
		       update_boot_support(false);
	return record_forget(record) && update_boot_support(record->in_initramfs);
}
