// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <err.h>
#include <strings.h>
#include "lib/printable.h"
#include "model_file.h"
#include "text/lines.h"

#define MAX_TRANSFER_SECTORS	65536
#define USUAL_TRANSFER_SECTORS	2048
#define SEPARATORS		" \t=:,;|"

static const struct device_kind *const device_kinds[] = {
	&device_kind_disk,
	&device_kind_ssd,
	&device_kind_stick,
	&device_kind_nand,
};

static const struct model_key common_keys[] = {
	MODEL_KEY("size", MODEL_SECTORS, timing.sectors, 0, MODEL_MAX_SECTORS),
	MODEL_KEY("block_size", MODEL_SECTORS, block_sectors, 1, 8),
	MODEL_KEY("max_transfer", MODEL_SECTORS, max_transfer_sectors, 8, MAX_TRANSFER_SECTORS),
	MODEL_KEY("queue_depth", MODEL_COUNT, timing.queue_depth, 1, TIMING_MAX_QUEUE_DEPTH),
	MODEL_KEY("write_cache", MODEL_YES_NO, timing.write_cache),
	MODEL_KEY("fua", MODEL_YES_NO, timing.fua),
	MODEL_KEY("discard", MODEL_YES_NO, timing.discard),
	MODEL_KEY("active_power", MODEL_MICROWATTS, power.active_uw, 0, MODEL_MAX_MICROWATTS),
	MODEL_KEY("idle_power", MODEL_MICROWATTS, power.idle_uw, 0, MODEL_MAX_MICROWATTS),
	MODEL_KEY("endurance_cycles", MODEL_COUNT, endurance_cycles, 0, U32_MAX),
};

struct entry {
	const char *key, *value;
	bool has_equals;
};

struct model_reader {
	struct input *input;
	struct lines *lines;
	struct device_model *model;
	bool seen[MODEL_MAX_KEYS];
	bool seen_any;
};

const struct model_key *model_key_at(const struct device_kind *kind, unsigned int number)
{
	const struct model_key *key = number < ARRAY_SIZE(common_keys) ?
		&common_keys[number] : &kind->keys[number - ARRAY_SIZE(common_keys)];

	assert(number < MODEL_MAX_KEYS);
	return key->name ? key : NULL;
}

static bool is_key(const char *text, const char *name)
{
	for (; *name && (*text == '-' ? '_' : tolower((unsigned char)*text)) == *name; name++)
		text++;
	return !*text && !*name;
}

static unsigned int key_number(const struct device_kind *kind, const char *name)
{
	unsigned int number = 0;

	while (model_key_at(kind, number) && !is_key(name, model_key_at(kind, number)->name))
		number++;
	return number;
}

const struct model_key *model_key_find(const struct device_kind *kind, const char *name)
{
	return model_key_at(kind, key_number(kind, name));
}

static char *unquote(char *text)
{
	char *end = text + strlen(text);

	return end - text >= 2 && *text == '"' && end[-1] == '"' ? trim_span(text + 1, end - 1) :
								   text;
}

/* Cuts up @line in place. Returns false if it holds nothing but a comment. */
static bool split(char *line, struct entry *entry)
{
	char *end = line, *key_end, *value;

	while (*end && !(*end == '#' && (end == line || strchr(SEPARATORS, end[-1]))))
		end++;
	while (end > line && strchr(SEPARATORS, end[-1]))
		end--;
	*end = '\0';
	if (!*line)
		return false;
	key_end = line + strcspn(line, SEPARATORS);
	value = key_end + strspn(key_end, SEPARATORS);
	entry->has_equals = key_end > line && memchr(key_end, '=', value - key_end);
	entry->value = unquote(trim_span(value, end));
	entry->key = unquote(trim_span(line, key_end));
	return true;
}

/* The kind decides the other keys, wherever it stands. */
static int find_kind(struct model_reader *reader)
{
	struct lines *sample = lines_sample(reader->lines);
	struct entry entry = {};
	char *line;
	int status;

	while ((status = lines_next(sample, &line)) > 0)
		if (split(line, &entry) && is_key(entry.key, "kind"))
			break;
	for (size_t i = 0; status > 0 && i < ARRAY_SIZE(device_kinds); i++)
		if (!strcasecmp(entry.value, device_kinds[i]->name))
			reader->model->kind = device_kinds[i];
	if (!status) {
		warnx("%s: no line gives the device's kind, such as 'kind = disk'; is this a model file?",
		      input_name(reader->input));
	} else if (status > 0 && !reader->model->kind) {
		lines_error(sample, "kind is '%s', and should be one of:",
			    excerpt(entry.value).text);
		for (size_t i = 0; i < ARRAY_SIZE(device_kinds); i++)
			fprintf(stderr, "  %s\n", device_kinds[i]->name);
	}
	lines_close(sample);
	return reader->model->kind ? 0 : -1;
}

static void set_defaults(struct device_model *model)
{
	const struct model_key *key;

	for (unsigned int i = 0; (key = model_key_at(model->kind, i)); i++)
		if (key->min)
			*model_key_number(key, model) = key->min;
	model->max_transfer_sectors = USUAL_TRANSFER_SECTORS;
}

static int take_entry(struct model_reader *reader, const struct entry *entry)
{
	struct device_model *model = reader->model;
	unsigned int number = key_number(model->kind, entry->key);
	const struct model_key *key = model_key_at(model->kind, number);
	struct model_text refusal;

	if (is_key(entry->key, "name")) {
		model_set_name(model, entry->value);
	} else if (is_key(entry->key, "kind")) {
		if (strcasecmp(entry->value, model->kind->name) != 0)
			return lines_error(reader->lines, "kind is given twice");
	} else if (key) {
		if (reader->seen[number] && key->unit != MODEL_SEEK_POINT)
			return lines_error(reader->lines, "%s is given twice", key->name);
		if (!model_key_parse(key, entry->value, model, &refusal))
			return lines_error(reader->lines, "%s", refusal.text);
		reader->seen[number] = true;
	} else if (reader->seen_any || entry->has_equals) {
		return lines_error(reader->lines, "'%s' is not a key for kind %s; 'hybridctl sim --show-model NAME' prints an example",
				   excerpt(entry->key).text, model->kind->name);
	} else {
		lines_error(reader->lines, "skipped as a title");
		return 0;
	}
	reader->seen_any = true;
	return 0;
}

static int complete(struct device_model *model, const char *source)
{
	const char *fault = model->kind->complete ? model->kind->complete(model) : NULL;

	if (!fault && !is_power_of_2(model->block_sectors))
		fault = "block_size should be 512 B, 1 KiB, 2 KiB or 4 KiB";
	if (!fault && model->timing.sectors < model->block_sectors)
		fault = "size is missing, or less than a block";
	if (fault) {
		warnx("%s: %s", source, fault);
		return -1;
	}
	model->timing.sectors = round_down(model->timing.sectors, model->block_sectors);
	model->max_transfer_sectors = round_down(model->max_transfer_sectors, model->block_sectors);
	return 0;
}

static int read_entries(struct model_reader *reader)
{
	const char *source = input_name(reader->input);
	struct device_model *model = reader->model;
	const struct model_key *key;
	struct entry entry;
	char *line;
	int status;

	set_defaults(model);
	model_set_name(model, basename(source));
	while ((status = lines_next(reader->lines, &line)) > 0)
		if (split(line, &entry) && take_entry(reader, &entry))
			return -1;
	for (unsigned int i = 0; !status && (key = model_key_at(model->kind, i)); i++) {
		if (key->required && !reader->seen[i]) {
			warnx("%s: kind %s needs a line for %s", source, model->kind->name,
			      key->name);
			status = -1;
		}
	}
	return status ?: complete(model, source);
}

int model_read(struct input *input, struct device_model *model)
{
	struct model_reader reader = { input, input ? lines_open(input) : NULL, model };
	int status = -1;

	memset(model, 0, sizeof(*model));
	if (reader.lines && !find_kind(&reader))
		status = read_entries(&reader);
	lines_close(reader.lines);
	input_close(input);
	return status;
}

void model_set_name(struct device_model *model, const char *name)
{
	memcpy(model->name, printable_within(name, sizeof(model->name)).text, sizeof(model->name));
}

int model_set(struct device_model *model, const char *name, const char *value)
{
	const struct model_key *key = model_key_find(model->kind, name);
	struct model_text refusal;

	if (!key)
		warnx("'%s' is not a key for kind %s", printable(name).text, model->kind->name);
	else if (key->unit == MODEL_SEEK_POINT)
		warnx("seek lines can be changed only in a model file");
	else if (!model_key_parse(key, value, model, &refusal))
		warnx("%s", refusal.text);
	else
		return 0;
	return -1;
}

int model_complete(struct device_model *model)
{
	return complete(model, model->name);
}

void model_resize_disk(struct device_model *model, u64 sectors)
{
	struct disk_model *disk = &model->timing.disk;

	for (u64 i = 0; i < disk->seek_point_count; i++)
		disk->seek_points[i].sectors = mul_u64_u64_div_u64(min(disk->seek_points[i].sectors,
								       model->timing.sectors),
								   sectors, model->timing.sectors);
	model->timing.sectors = sectors;
}
