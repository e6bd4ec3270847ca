// SPDX-License-Identifier: GPL-2.0-only
#include "migration.h"

/* A balance counts in units of 33 us, and so holds about a second. */
#define UNIT_SHIFT	15
#define MAX_BALANCE	32767
/* Shares are fractions of this, and follow the last 64 accesses or so. */
#define WHOLE		65536
#define SHARE_ACCESSES	64

static int units(u64 ns)
{
	return min_t(u64, ns >> UNIT_SHIFT, MAX_BALANCE);
}

static int disk_cost(const struct hyb_costs *costs, u32 sectors)
{
	return units(costs->disk_seek_ns + sectors * costs->disk_sector_ns);
}

static int flash_write_cost(const struct hyb_costs *costs, u32 sectors)
{
	return units(costs->flash_write_ns + sectors * costs->flash_sector_ns);
}

static int weigh(struct hyb_migration *migration, const struct hyb_migration_rule *rule,
		 const struct hyb_access *access)
{
	bool logical = hyb_history_follows(&migration->history, access);

	migration->logical_share -= migration->logical_share / SHARE_ACCESSES;
	migration->logical_share += logical ? WHOLE / SHARE_ACCESSES : 0;
	if (!logical || rule->logical == HYB_LOGICAL_IN_FULL)
		return WHOLE;
	return rule->logical == HYB_LOGICAL_IGNORED ? 0 : WHOLE - migration->logical_share;
}

/* Books an access that costs @flash_cost on the flash. Returns whether its range belongs there. */
static bool book(struct hyb_migration *migration, const struct hyb_migration_rule *rule,
		 const struct hyb_costs *costs, const struct hyb_access *access, int flash_cost)
{
	int on_disk = disk_cost(costs, access->sectors);
	int saving = (on_disk - flash_cost) * weigh(migration, rule, access) / WHOLE;
	int price = rule->moves_are_free ? 0 : on_disk + flash_write_cost(costs, access->sectors);
	struct hyb_memo *memo = saving ? hyb_history_use(&migration->history, access->sector) :
					 hyb_history_find(&migration->history, access->sector);
	int balance;

	if (!memo)
		return false;
	balance = memo->score + (memo->on_flash ? -saving : saving);
	if (balance > price) {
		memo->on_flash = !memo->on_flash;
		balance = 0;
	}
	memo->score = clamp_t(int, balance, rule->forgets_losses ? 0 : -MAX_BALANCE, MAX_BALANCE);
	return memo->on_flash;
}

void hyb_migration_read(struct hyb_migration *migration, const struct hyb_migration_rule *rule,
			const struct hyb_view *view, const struct hyb_access *read, bool hit,
			struct hyb_copy_advice *advice)
{
	advice->copy =
		book(migration, rule, &view->costs, read, units(view->costs.flash_read_ns)) && !hit;
}

enum hyb_route hyb_migration_write(struct hyb_migration *migration,
				   const struct hyb_migration_rule *rule,
				   const struct hyb_view *view, const struct hyb_access *write,
				   enum hyb_route route)
{
	int flash_cost = flash_write_cost(&view->costs, write->sectors);

	return book(migration, rule, &view->costs, write, flash_cost) ? HYB_ROUTE_LOG : route;
}

bool hyb_migration_keep(void *state, const struct hyb_view *view, u64 sector, u32 sectors,
			enum hyb_heat *heat)
{
	struct hyb_migration *migration = state;
	const struct hyb_memo *memo = hyb_history_find(&migration->history, sector);

	/* A ring has to make room, so what went unread for a whole lap returns to the disk. */
	return memo && memo->on_flash && hyb_take_heat(heat);
}
