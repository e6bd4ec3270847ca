// SPDX-License-Identifier: GPL-2.0-only
/* Messages: a command with its arguments, or else tunables with their values. */
#include "../message.h"
#include "../table.h"

static const char *parse_range(struct hyb_message *message, unsigned int argc, char *const *argv)
{
	struct hyb_range *range = &message->range;

	if (argc != 2 || kstrtou64(argv[0], 10, &range->sector) ||
	    kstrtou64(argv[1], 10, &range->sectors))
		return "This message takes <sector> <sectors>, in decimal";
	if (!range->sectors)
		return "The range is empty";
	if (range->sectors > U64_MAX - range->sector)
		return "The range ends past the largest sector number";
	return NULL;
}

static const char *parse_disk(struct hyb_message *message, unsigned int argc, char *const *argv)
{
	u64 number;

	if (argc < 1 || argc > 2 || kstrtou64(argv[0], 10, &number) || number >= HYB_MAX_DISKS ||
	    (argc == 2 && kstrtou64(argv[1], 10, &message->last_start_id)))
		return "This message takes <number> [<start_id>], as list_disks gives them";
	message->disk_number = number;
	return NULL;
}

struct command {
	const char *name;
	enum hyb_message_kind kind;
	const char *(*parse)(struct hyb_message *message, unsigned int argc, char *const *argv);
};

static const struct command commands[] = {
	{ "drain", HYB_MESSAGE_DRAIN },
	{ "cancel_drain", HYB_MESSAGE_CANCEL_DRAIN },
	{ "pin", HYB_MESSAGE_PIN, parse_range },
	{ "unpin", HYB_MESSAGE_UNPIN, parse_range },
	{ "list_pins", HYB_MESSAGE_LIST_PINS },
	{ "list_blocked", HYB_MESSAGE_LIST_BLOCKED },
	{ "abandon_flash", HYB_MESSAGE_ABANDON_FLASH },
	{ "forget_damaged", HYB_MESSAGE_FORGET_DAMAGED },
	{ "list_disks", HYB_MESSAGE_LIST_DISKS },
	{ "forget_disk", HYB_MESSAGE_FORGET_DISK, parse_disk },
};

static const struct command *find_command(const char *name)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(name, commands[i].name))
			return &commands[i];
	return NULL;
}

const char *hyb_message_parse(struct hyb_message *message, const struct hyb_settings *present,
			      unsigned int argc, char *const *argv)
{
	const struct command *command;

	*message = (struct hyb_message) { .kind = HYB_MESSAGE_SET, .settings = *present };
	if (!argc)
		return "The message is empty";
	if (hyb_tunable_find(argv[0]))
		return hyb_settings_parse(&message->settings, argc, argv);

	command = find_command(argv[0]);
	if (!command)
		return "The first word names no message and no tunable";
	message->kind = command->kind;
	if (command->parse)
		return command->parse(message, argc - 1, argv + 1);
	return argc == 1 ? NULL : "This message takes no arguments";
}
