// SPDX-License-Identifier: GPL-2.0-only
/* Any message is refused and changes nothing, or gives what message.h promises. */
#include "dm-hybrid/core/message.h"
#include "words.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	struct hyb_settings present;
	struct hyb_message message;
	const char *refusal;
	struct words words;

	hyb_settings_default(&present);
	split_bytes(&words, data, bytes);
	refusal = hyb_message_parse(&message, &present, words.argc, words.argv);

	env_assert(!hyb_settings_check(&message.settings));
	if (refusal || message.kind != HYB_MESSAGE_SET)
		env_assert(!memcmp(&message.settings, &present, sizeof(present)));
	if (!refusal && (message.kind == HYB_MESSAGE_PIN || message.kind == HYB_MESSAGE_UNPIN))
		env_assert(message.range.sector + message.range.sectors > message.range.sector);
	return 0;
}
