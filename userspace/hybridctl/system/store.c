// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>
#include "hold.h"
#include "lib/blockdev.h"
#include "lib/text.h"
#include "mounts.h"
#include "store.h"

#define BOUNCE_BYTES (1U << 20)

static bool is_same_file(const char *one, const char *other)
{
	struct stat a, b;

	return !stat(one, &a) && !stat(other, &b) && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

static dev_t loop_device_over(const char *path)
{
	struct blockdev_list all = blockdev_all();
	dev_t loop = 0;

	for (size_t i = 0; i < all.count && !loop; i++)
		if (is_same_file(path,
				 blockdev_attribute(all.devices[i], "loop/backing_file").text))
			loop = all.devices[i];
	free(all.devices);
	return loop;
}

static void report_busy(const char *path, dev_t device)
{
	struct blockdev_list holders = blockdev_holders(device);
	char directory[PATH_MAX];

	if (mounted_at(device, directory))
		warnx("%s is in use: it holds %s; unmount that first", path, directory);
	else if (holders.count)
		warnx("%s is in use by %s; detach or close that first", path,
		      blockdev_path(holders.devices[0]).text);
	else
		warnx("%s is in use; 'lsblk %s' may show by what", path, path);
	free(holders.devices);
}

static bool measure_device(struct store *store)
{
	unsigned int physical;
	u64 bytes;
	int logical;

	if (ioctl(store->fd, BLKGETSIZE64, &bytes) || ioctl(store->fd, BLKSSZGET, &logical) ||
	    ioctl(store->fd, BLKPBSZGET, &physical))
		return false;
	store->info = (struct hyb_device_info){ bytes >> HYB_SECTOR_SHIFT, logical, physical };
	return true;
}

static bool open_device(struct store *store, enum store_mode mode, int flags)
{
	/* The page cache knows nothing of what the target wrote, and would hide write errors. */
	flags |= O_DIRECT;
	if (mode == STORE_WRITE && blockdev_attribute(store->device, "ro").text[0] == '1') {
		warnx("%s is read-only", store->path);
		return false;
	}
	if (mode != STORE_PEEK && !is_held(store->device))
		flags |= O_EXCL;
	store->fd = open(store->path, flags);
	if (store->fd >= 0 && measure_device(store))
		return true;
	if (mode != STORE_PEEK && errno == EBUSY)
		report_busy(store->path, store->device);
	else if (mode != STORE_PEEK)
		warn("cannot open %s", store->path);
	return false;
}

static bool open_file(struct store *store, enum store_mode mode, int flags)
{
	dev_t loop = loop_device_over(store->path);

	if (loop) {
		warnx("%s is in use by %s; name that device, or release it with 'losetup -d'",
		      store->path, blockdev_path(loop).text);
		return false;
	}
	store->fd = open(store->path, flags);
	if (store->fd < 0) {
		warn("cannot open %s", store->path);
		return false;
	}
	if (flock(store->fd, (mode == STORE_WRITE ? LOCK_EX : LOCK_SH) | LOCK_NB) &&
	    errno == EWOULDBLOCK) {
		warnx("%s is in use by another program; try again when that has ended",
		      store->path);
		return false;
	}
	return true;
}

bool store_open(struct store *store, const char *path, enum store_mode mode)
{
	int flags = (mode == STORE_WRITE ? O_RDWR : O_RDONLY) | O_CLOEXEC;
	struct stat status;
	bool opened = false;

	*store = (struct store){ .path = path, .fd = -1, .device = blockdev_at(path) };
	if (store->device) {
		opened = open_device(store, mode, flags);
	} else if (mode == STORE_PEEK) {
		return false;
	} else if (stat(path, &status)) {
		warn("cannot open %s", path);
	} else if (!S_ISREG(status.st_mode)) {
		warnx("%s is neither a block device nor an image file", path);
	} else {
		store->info.sectors = status.st_size >> HYB_SECTOR_SHIFT;
		store->info.block_bytes = HYB_SECTOR_BYTES;
		opened = open_file(store, mode, flags);
	}
	if (!opened)
		store_close(store);
	return opened;
}

bool store_open_pair(struct store *disk, const char *disk_path, enum store_mode disk_mode,
		     struct store *flash, const char *flash_path, enum store_mode flash_mode)
{
	dev_t one = blockdev_at(disk_path), other = blockdev_at(flash_path);

	if (is_same_file(disk_path, flash_path) || blockdev_rests_on(one, other) ||
	    blockdev_rests_on(other, one)) {
		warnx("%s and %s overlap; name a disk and a separate flash", disk_path, flash_path);
		return false;
	}
	if (!store_open(disk, disk_path, disk_mode)) {
		if (disk_mode == STORE_PEEK)
			warn("cannot open %s", disk_path);
		return false;
	}
	if (store_open(flash, flash_path, flash_mode))
		return true;
	store_close(disk);
	return false;
}

void store_close(struct store *store)
{
	if (store->fd >= 0)
		close(store->fd);
	store->fd = -1;
}

int store_transfer(const struct store *store, enum hyb_op op, u64 sector, u64 sectors, void *data)
{
	static char bounce[BOUNCE_BYTES] __attribute__((__aligned__(HYB_PAGE_BYTES)));
	u64 offset = sector << HYB_SECTOR_SHIFT, total = sectors << HYB_SECTOR_SHIFT;

	if (op == HYB_OP_FLUSH)
		return fdatasync(store->fd) ? -errno : 0;
	/* Past the end, a device would fail but an image file would grow. */
	if (sector > store->info.sectors || sectors > store->info.sectors - sector)
		return -EIO;
	for (u64 done = 0; done < total;) {
		size_t bytes = min_t(u64, total - done, BOUNCE_BYTES);
		ssize_t moved;

		if (op == HYB_OP_ZERO)
			memset(bounce, 0, bytes);
		else if (op == HYB_OP_WRITE)
			memcpy(bounce, data + done, bytes);
		moved = op == HYB_OP_READ ? pread(store->fd, bounce, bytes, offset + done) :
					    pwrite(store->fd, bounce, bytes, offset + done);
		if (moved < 0 && errno == EINTR)
			continue;
		if (moved <= 0)
			return moved ? -errno : -EIO;
		if (op == HYB_OP_READ)
			memcpy(data + done, bounce, moved);
		done += moved;
	}
	return 0;
}

void store_reread(const struct store *store)
{
	if (!store->device)
		return;
	ioctl(store->fd, BLKFLSBUF, 0);
	ioctl(store->fd, BLKRRPART, 0);
}

void format_log_id(const u8 id[HYB_ID_BYTES], char text[LOG_ID_TEXT_BYTES])
{
	for (int i = 0; i < HYB_ID_BYTES; i++)
		text += sprintf(text, i >= 4 && i <= 10 && i % 2 == 0 ? "-%02x" : "%02x", id[i]);
}

bool store_log_id(const struct store *store, char id[LOG_ID_TEXT_BYTES])
{
	struct blockdev_list partitions = blockdev_partitions(store->device);
	/* On a partitioned drive, the second superblock's place may be the start of a partition. */
	unsigned int copies = partitions.count ? 1 : 2;
	u8 block[HYB_PAGE_BYTES], raw[HYB_ID_BYTES];

	free(partitions.devices);
	for (unsigned int copy = 0; copy < copies; copy++) {
		if (!store_transfer(store, HYB_OP_READ, hyb_superblock_sector(copy),
				    HYB_PAGE_SECTORS, block) && hyb_identify(block, raw)) {
			format_log_id(raw, id);
			return true;
		}
	}
	return false;
}
