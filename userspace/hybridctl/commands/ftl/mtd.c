// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <glob.h>
#include <mntent.h>
#include <mtd/mtd-user.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include "lib/memory.h"
#include "lib/text.h"
#include "mtd.h"

#define MTD_CLASS "/sys/class/mtd/mtd%u"

u64 mtd_attribute(unsigned int number, const char *name)
{
	char line[32];

	return read_line(line, sizeof(line), MTD_CLASS "/%s", number, name) ?
	       strtoull(line, NULL, 0) : 0;
}

static int control(struct nand *nand, unsigned long command, void *argument)
{
	int result = ioctl(container_of(nand, struct mtd_chip, nand)->fd, command, argument);

	return result < 0 ? -errno : result;
}

static u64 offset_of(const struct nand *nand, u32 block, u32 page)
{
	return ((u64)block * nand->pages_per_block + page) * nand->page_bytes;
}

/* The kernel leaves the spare bytes alone if their address is 0. */
#define PAGE_WITH_TAG { \
	offset_of(nand, block, page), nand->page_bytes, NAND_TAG_BYTES, (uintptr_t)data, \
	(uintptr_t)tag, MTD_OPS_AUTO_OOB }

static int read_page(struct nand *nand, u32 block, u32 page, void *data, u8 *tag)
{
	struct mtd_read_req request = PAGE_WITH_TAG;

	return control(nand, MEMREAD, &request);
}

static int program_page(struct nand *nand, u32 block, u32 page, const void *data, const u8 *tag)
{
	struct mtd_write_req request = PAGE_WITH_TAG;

	return control(nand, MEMWRITE, &request);
}

static int erase_block(struct nand *nand, u32 block)
{
	struct erase_info_user64 request = { offset_of(nand, block, 0), offset_of(nand, 1, 0) };

	return control(nand, MEMERASE64, &request);
}

static int is_bad(struct nand *nand, u32 block)
{
	u64 offset = offset_of(nand, block, 0);

	return min(control(nand, MEMGETBADBLOCK, &offset), 1);
}

static int mark_bad(struct nand *nand, u32 block)
{
	u64 offset = offset_of(nand, block, 0);

	return control(nand, MEMSETBADBLOCK, &offset);
}

static const struct nand_ops mtd_ops = { read_page, program_page, erase_block, is_bad, mark_bad };

static int describe(struct mtd_chip *chip)
{
	unsigned int number = chip->number;
	struct mtd_info_user info;

	if (ioctl(chip->fd, MEMGETINFO, &info) || !mtd_type_is_nand_user(&info)) {
		warnx("mtd%u is not NAND flash", number);
		return -1;
	}
	chip->nand = (struct nand) { &mtd_ops, info.writesize, info.erasesize / info.writesize,
				     mtd_attribute(number, "size") / info.erasesize };
	chip->nand.no_spare = mtd_attribute(number, "oobavail") < NAND_TAG_BYTES;
	/* Only the kernel knows the pairing. Labels, all that we use, are the same for any. */
	if (info.type == MTD_MLCNANDFLASH && !(info.flags & MTD_SLC_ON_MLC_EMULATION)) {
		chip->partner = must_alloc(chip->nand.pages_per_block, sizeof(*chip->partner));
		nand_pair_pages(chip->partner, chip->nand.pages_per_block, 3);
		chip->nand.partner = chip->partner;
	}
	return 0;
}

int mtd_chip_open(struct mtd_chip *chip, unsigned int number, bool writable)
{
	char path[32];

	print_to(path, "/dev/mtd%u", number);
	*chip = (struct mtd_chip) { .number = number };
	chip->fd = open(path, (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC);
	if (chip->fd < 0) {
		warn("cannot open %s%s", path, errno == ENOENT ? " (/proc/mtd lists the chips)" : "");
		return -1;
	}
	if (flock(chip->fd, (writable ? LOCK_EX : LOCK_SH) | LOCK_NB))
		warnx("%s is in use by another program", path);
	else if (!describe(chip))
		return 0;
	close(chip->fd);
	return -1;
}

void mtd_chip_close(struct mtd_chip *chip)
{
	close(chip->fd);
	free(chip->partner);
}

/* In sysfs, a partition lies inside the directory of the chip or partition that holds it. */
static bool contains(unsigned int outer, unsigned int inner)
{
	char link[64], real[PATH_MAX], step[32];

	print_to(link, MTD_CLASS, inner);
	print_to(step, "/mtd%u/", outer);
	return realpath(link, real) && strstr(real, step);
}

bool mtd_overlap(unsigned int one, unsigned int other)
{
	return one == other || contains(one, other) || contains(other, one);
}

unsigned int mtd_parse_names(const char *text, unsigned int numbers[2])
{
	for (unsigned int count = 1; count <= 2; count++) {
		size_t digits;

		text += starts_with(text, "/dev/") ? strlen("/dev/") : 0;
		text += starts_with(text, "mtd") || starts_with(text, "ftl") ? strlen("mtd") : 0;
		digits = strspn(text, "0123456789");
		if (!digits || digits > 9)
			break;
		numbers[count - 1] = strtoul(text, NULL, 10);
		text += digits;
		if (!*text)
			return count;
		if (*text++ != '+')
			break;
	}
	return 0;
}

/* Among the files that match, each of which lists MTD numbers: the first number in ours, or -1. */
static int find_user(const char *pattern, unsigned int number)
{
	glob_t files = {};
	int found = -1;

	glob(pattern, 0, NULL, &files);
	for (size_t i = 0; i < files.gl_pathc; i++) {
		unsigned int numbers[2], count = 0;
		char line[32];

		if (read_line(line, sizeof(line), "%s", files.gl_pathv[i]))
			count = mtd_parse_names(line, numbers);
		while (count--)
			found = mtd_overlap(numbers[count], number) ? (int)numbers[0] : found;
	}
	globfree(&files);
	return found;
}

int mtd_attached_to(unsigned int number)
{
	return find_user("/sys/block/ftl*/ftl/mtd", number);
}

/* The sources are "mtd0", "mtd:NAME" and "/dev/mtdblock0". */
static bool is_mount_source(const char *source, unsigned int number)
{
	unsigned int numbers[2];
	char name[256];

	if (starts_with(source, "mtd:"))
		return read_line(name, sizeof(name), MTD_CLASS "/name", number) &&
		       !strcmp(source + strlen("mtd:"), name);
	if (starts_with(source, "/dev/mtdblock"))
		source += strlen("/dev/mtdblock");
	else if (!starts_with(source, "mtd"))
		return false;
	return mtd_parse_names(source, numbers) && mtd_overlap(numbers[0], number);
}

static bool is_mounted(unsigned int number)
{
	FILE *mounts = setmntent("/proc/self/mounts", "re");
	const struct mntent *mount;
	bool found = false;

	while (mounts && !found && (mount = getmntent(mounts)))
		found = is_mount_source(mount->mnt_fsname, number);
	if (mounts)
		endmntent(mounts);
	return found;
}

int mtd_check_unused(unsigned int number)
{
	int device = mtd_attached_to(number);

	if (device >= 0)
		warnx("mtd%u is in use as /dev/ftl%d; 'rmmod ftl-emu' frees it", number, device);
	else if (find_user("/sys/class/ubi/ubi*/mtd_num", number) >= 0)
		warnx("mtd%u is in use by UBI; 'ubidetach -m %u' frees it", number, number);
	else if (is_mounted(number))
		warnx("mtd%u is mounted; unmount it first", number);
	else
		return 0;
	return -1;
}
