// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <glob.h>
#include <sys/xattr.h>
#include <unistd.h>
#include "gpt_auto.h"
#include "lib/blockdev.h"
#include "mounts.h"

#define GENERATED	"/run/systemd/generator.late/"
#define ROOT_REMOUNT	GENERATED "systemd-remount-fs.service.d/50-remount-rw.conf"
#define ROOT_IN_FSTAB	"/run/systemd/generator/-.mount"
#define UNIT_BYTES	1024

static bool is_discovered(const char *unit)
{
	char text[UNIT_BYTES] = "";
	FILE *file = fopen(unit, "re");

	if (!file)
		return false;
	text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
	fclose(file);
	return strstr(text, "systemd-gpt-auto-generator");
}

/*
 * The generator looks for other partitions on the root's drive, and gives up if the root rests on
 * two drives. The root's own unit, -.mount, does not depend on that.
 */
static bool fstab_has_all_mounts(void)
{
	bool complete = !is_discovered(ROOT_REMOUNT) || !access(ROOT_IN_FSTAB, F_OK);
	glob_t units;

	if (!complete)
		warnx("systemd would leave a root on a hybrid device read-only; list / in /etc/fstab, and run 'systemctl daemon-reload'");
	if (glob(GENERATED "[!-]*.{mount,swap}", GLOB_BRACE, NULL, &units))
		return complete;
	for (size_t i = 0; i < units.gl_pathc; i++) {
		if (!is_discovered(units.gl_pathv[i]))
			continue;
		warnx("with the root on a hybrid device, systemd would not discover %s; list that partition in /etc/fstab, and run 'systemctl daemon-reload'",
		      basename(units.gl_pathv[i]));
		complete = false;
	}
	globfree(&units);
	return complete;
}

/* systemd-validatefs reboots unless each device below the filesystem is such a partition. */
static bool may_leave_its_partition(const char *directory)
{
	static const char *const demands[] = {
		"user.validatefs.gpt_label", "user.validatefs.gpt_type_uuid",
	};
	bool may = true;

	for (size_t i = 0; i < ARRAY_SIZE(demands); i++) {
		if (getxattr(directory, demands[i], NULL, 0) < 0)
			continue;
		warnx("systemd would refuse %s on anything but its partition; run 'setfattr -x %s %s' first",
		      directory, demands[i], directory);
		may = false;
	}
	return may;
}

bool gpt_auto_can_follow(dev_t disk)
{
	char directory[PATH_MAX];
	bool can = !mounted_at(disk, directory) || may_leave_its_partition(directory);

	return (!holds_directory(disk, "/") || fstab_has_all_mounts()) && can;
}
