// SPDX-License-Identifier: GPL-2.0-only
/* Whether two devices may become a pair, and under which record. */
#include <err.h>
#include <unistd.h>
#include "attach.h"
#include "hybridctl/offline/inspect.h"
#include "hybridctl/offline/offline.h"
#include "hybridctl/pair/join.h"
#include "hybridctl/pair/members.h"
#include "hybridctl/pair/sharing.h"
#include "hybridctl/system/bcache.h"
#include "hybridctl/system/contents.h"
#include "hybridctl/system/gpt_auto.h"
#include "hybridctl/system/lvm.h"
#include "hybridctl/system/mounts.h"
#include "hybridctl/system/volumes.h"
#include "lib/terminal.h"
#include "lib/units.h"

/* A pair that was made of the whole device, with bcache on top of it, stays as it is. */
bool has_bcache_header(dev_t disk, dev_t flash)
{
	struct bcache bcache = bcache_probe(disk);

	return (bcache.role == BCACHE_BACKING || bcache.role == BCACHE_DAMAGED) &&
	       !is_disk_on_record(disk) &&
	       !(inspect_log(0, flash).dirty_bytes &&
		 inspect_log(0, flash).disk_sectors == blockdev_sectors(disk));
}

/* The devices below a volume's layers that are no volumes themselves. */
static void offer_physical_volumes(dev_t volume, const char *flash)
{
	struct blockdev_list slaves = blockdev_slaves(volume);

	for (size_t i = 0; i < slaves.count; i++) {
		if (is_logical_volume(slaves.devices[i]))
			offer_physical_volumes(slaves.devices[i], flash);
		else if (slaves.devices[i] != blockdev_at(flash) &&
			 !is_our_mapping(slaves.devices[i]))
			warn_once("below LVM, all of that keeps working: 'hybridctl attach %s %s --live'",
				  blockdev_path(slaves.devices[i]).text, flash);
	}
	free(slaves.devices);
}

/* A script is only warned. */
static bool may_sit_on_volume(const struct attachment *job, const char *disk, const char *flash)
{
	if (!is_logical_volume(blockdev_at(disk)) || job->read_only ||
	    is_disk_on_record(blockdev_at(disk)))
		return true;
	warnx("%s is a logical volume, and LVM would not know of the flash above it: a snapshot would lack recent writes, unless it is taken through 'hybridctl quiesce', and 'lvextend -r' would fail",
	      disk);
	offer_physical_volumes(blockdev_at(disk), flash);
	return job->yes || !isatty(STDIN_FILENO) || confirm("Attach the logical volume?", "--yes");
}

static bool is_read_by_boot_loader(const char *path, dev_t disk)
{
	if (holds_directory(disk, "/boot"))
		warnx("%s holds /boot, which the boot loader reads without the flash; move /boot to a partition of its own, and attach the others",
		      path);
	else if (holds_directory(disk, "/boot/efi") || holds_directory(disk, "/efi") ||
		 contents_for_boot_loader(disk))
		warnx("%s holds an EFI or boot partition, which is read without the flash; attach one of the other partitions",
		      path);
	else
		return false;
	return true;
}

static void advise_on_busy_disk(dev_t disk)
{
	struct blockdev_list partitions = blockdev_partitions(disk);
	dev_t volume = volume_on(disk, 0);
	char directory[PATH_MAX];

	for (size_t i = 0; i < partitions.count; i++)
		if (blockdev_has_holders(partitions.devices[i]))
			warnx("its partition %s can be attached with --live",
			      blockdev_path(partitions.devices[i]).text);
	free(partitions.devices);
	if (volume && !is_our_mapping(volume) && blockdev_attribute(volume, "dm/name").text[0])
		warnx("--live puts the flash under the volumes that use it, while they stay in use");
	else if (mounted_at(disk, directory))
		warnx("a disk that must stay in use can be attached with --next-boot");
}

static bool open_members(struct attachment *job, const char *disk, const char *flash)
{
	struct running user;

	for (int i = 0; i < 2; i++) {
		if (!blockdev_at(i ? flash : disk)) {
			warnx("%s is not a block device; 'lsblk' lists them, and 'losetup' makes one of a file",
			      i ? flash : disk);
			return false;
		}
	}
	if (is_read_by_boot_loader(disk, blockdev_at(disk)) || !may_sit_on_volume(job, disk, flash))
		return false;
	job->joins = find_flash_user(blockdev_at(flash), NULL, &user) ||
		     log_is_shared(blockdev_at(flash));
	if (disk_stays_in_use(job))
		return store_open_pair(&job->disk, disk, STORE_PEEK, &job->flash, flash,
				       job->joins ? STORE_PEEK : STORE_WRITE);
	if (store_open_pair(&job->disk, disk, STORE_READ, &job->flash, flash,
			    job->joins ? STORE_PEEK : STORE_READ))
		return true;
	advise_on_busy_disk(blockdev_at(disk));
	return false;
}

/* The fingerprint can correct a record that has lost track of its disk. */
static bool fits_better(const struct attachment *job, const struct record *record)
{
	dev_t flash = job->flash.device;
	struct hyb_report logged;

	/* Any blank disk of its size would fit as well, and be given its data. */
	if (job->joins && (is_running(record->name) || !job->name ||
			   strcmp(job->name, record->name) != 0))
		return false;
	logged = inspect_pair(record->name, 0, flash);
	return log_fits_disk(flash, &logged, job->disk.device) &&
	       !log_fits_disk(flash, &logged, find_members(record).disk);
}

/* A log or a disk that is on record belongs to that pair, and to no other. */
static bool consult_records(struct attachment *job)
{
	struct record_list list = record_read_all();
	char log_id[LOG_ID_TEXT_BYTES] = "";
	bool free_to_pair = true;

	store_log_id(&job->flash, log_id);
	for (struct record *record = list.records; record < list.records + list.count; record++) {
		bool same_log = log_id[0] && !strcmp(record->log_id, log_id);
		bool same_disk = may_be_disk_of(record, job->disk.device) ||
				 (same_log && !job->shared && fits_better(job, record));

		if (!same_disk && (!same_log || job->joins || job->shared))
			continue;
		if (same_disk &&
		    (same_log || record->detached || record->reformatting || !record->log_id[0]) &&
		    (!job->name || !strcmp(job->name, record->name))) {
			job->record = *record;
			job->former = *record;
			job->known = true;
			continue;
		}
		warnx("%s belongs to %s; run 'hybridctl detach %s' first, or abandon-flash if its flash is gone",
		      same_log ? job->flash.path : job->disk.path, record->name, record->name);
		free_to_pair = false;
	}
	free(list.records);
	return free_to_pair && !belongs_to_a_pair(job->disk.path, job->record.name) &&
	       (job->joins || (job->shared && flash_serves_others(job->flash.device, NULL)) ||
		!belongs_to_a_pair(job->flash.path, job->record.name));
}

static bool is_taken(const char *name)
{
	struct mapper_info info;

	return (record_exists(name) && !record_is_void(name)) || mapper_info(name, &info);
}

static bool choose_name(struct attachment *job)
{
	struct sharer_list sharers = {};
	unsigned int number = 0;

	if (job->known)
		return true;
	if (job->name && is_taken(job->name)) {
		warnx("the name %s is taken; choose another with --name", job->name);
		return false;
	}
	print_to(job->record.name, "%s", job->name ?: "hybrid0");
	if (job->joins)
		sharers = sharers_of(job->flash.device);
	while (!job->name && (is_taken(job->record.name) || record_exists(job->record.name) ||
			      find_sharer(&sharers, job->record.name)))
		print_to(job->record.name, "hybrid%u", ++number);
	return true;
}

/*
 * The target takes the table's UUID for proof, but that only repeats the name, which another disk
 * may have had. Without a record to vouch for the disk, it takes the other signs.
 */
bool may_claim_name(const struct attachment *job)
{
	struct claim claim = claim_of(job->record.name, job->disk.device, job->force_replay);
	u64 dirty_bytes = job->joins ? dirty_bytes_in_share(job->flash.device, job->record.name) :
				       0;
	struct hyb_report report;

	if (dirty_bytes && disk_stays_in_use(job)) {
		warnx("%s holds %s for a disk called %s, which cannot be replayed while it is in use; choose another --name",
		      job->flash.path, format_size(dirty_bytes).text, job->record.name);
		return false;
	}
	/* A boot is too late for a refusal. */
	if (!(job->joins && job->next_boot) && (!dirty_bytes || job->known))
		return true;
	claim.label.vouched = job->next_boot;
	report = inspect_claim(job->disk.device, job->flash.device, &claim);
	return verdict_allows_start(job->disk.path, job->flash.path, &report, job->force_replay);
}

/* A boot that cannot find the pair would stop, or would use a disk that lacks data. */
static bool can_be_found_at_boot(const struct attachment *job)
{
	const struct record *record = &job->record;
	const char *disk = job->disk.path, *flash = job->flash.path;
	struct path bare;

	if (is_our_mapping(job->disk.device) || is_our_mapping(job->flash.device))
		warnx("%s is on a hybrid device already; 'hybridctl replace-flash' changes its flash",
		      is_our_mapping(job->disk.device) ? disk : flash);
	else if (!record->disk[0] && !record->disk_tag[0])
		warnx("%s has no serial number and no UUID, so no boot would find it; partition or format it first, or give --temporary",
		      disk);
	else if (record->early && starts_with(record->flash, "loop:"))
		warnx("%s is a loop device, which no initramfs sets up; name a real flash", flash);
	else if (record->early && boots_from_bare(job->disk.device, &bare))
		warnx("root=%s would still name the bare disk; boot with root=UUID=... first, or attach the device below it",
		      bare.text);
	else if (record->early && unlocks_bare(job->disk.device, true, &bare))
		warnx("/etc/crypttab names the bare %s, which no boot could then unlock; change that to its UUID= first",
		      bare.text);
	else
		return gpt_auto_can_follow(job->disk.device);
	return false;
}

bool note_members(struct attachment *job)
{
	struct record *record = &job->record;
	dev_t disk = job->disk.device;

	record->early |= holds_directory(disk, "/") || holds_directory(disk, "/usr");
	note_flash(record, job->flash.device, record->log_id);
	if (job->temporary || job->read_only)
		return true;
	note_disk(record, disk);
	if (!can_be_found_at_boot(job))
		return false;
	if (!record->disk[0] && !starts_with(record->disk_tag, "PARTUUID="))
		warnx("%s has no serial number and is known by its %s; if that changes, detach and attach again",
		      job->disk.path, record->disk_tag);
	return true;
}

static bool rotates(dev_t device)
{
	return blockdev_attribute(blockdev_parent(device) ?: device, "queue/rotational").text[0] ==
	       '1';
}

/* A blank hard disk would pass for a flash. Sticks claim to rotate, so the size counts too. */
static bool are_in_order(const struct attachment *job)
{
	const struct store *disk = &job->disk, *flash = &job->flash;
	bool differ = rotates(disk->device) != rotates(flash->device);
	char log_id[LOG_ID_TEXT_BYTES];

	if (job->yes || store_log_id(flash, log_id) ||
	    (differ ? rotates(disk->device) : flash->info.sectors <= disk->info.sectors))
		return true;
	warnx("the flash, %s, %s the disk, %s; the disk is named first, then the flash",
	      flash->path, differ ? "seems to rotate, unlike" : "is larger than", disk->path);
	return confirm("Are they the right way round?", "--yes");
}

bool vet_members(struct attachment *job, const char *disk, const char *flash)
{
	return open_members(job, disk, flash) && flash_is_ours_to_take(&job->disk, &job->flash) &&
	       consult_records(job) && are_in_order(job) && choose_name(job);
}
