// SPDX-License-Identifier: GPL-2.0-only
/* Running one fio job, and reading its results. */
#include <json-c/json.h>
#include <sys/mman.h>
#include <unistd.h>
#include "compare.h"
#include "lib/memory.h"
#include "lib/program.h"
#include "lib/terminal.h"
#include "lib/text.h"

const struct fio_job fio_jobs[] = {
#include "fio_jobs.inc"
	{}
};

struct printable fio_job_description(const struct fio_job *job)
{
	static const char key[] = "description=";
	const char *line = (strstr(job->text, key) ?: key) + strlen(key);

	return printable(strndupa(line, strcspn(line, "\n")));
}

static int compare_bins(const void *one, const void *other)
{
	const struct latency_bin *a = one, *b = other;

	return (a->ns > b->ns) - (a->ns < b->ns);
}

static void add_direction(struct json_object *direction, struct measurement *sum)
{
	struct json_object *bins = json_object_object_get(direction, "clat_ns");
	struct json_object_iter bin;

	sum->requests += json_object_get_uint64(json_object_object_get(direction, "total_ios"));
	sum->iops += json_object_get_double(json_object_object_get(direction, "iops"));
	sum->bytes_per_s += json_object_get_double(json_object_object_get(direction, "bw_bytes"));
	bins = json_object_object_get(bins, "bins");
	if (!json_object_is_type(bins, json_type_object))
		return;
	json_object_object_foreachC(bins, bin) {
		sum->bins = make_room(sum->bins, sum->bin_count, sizeof(*sum->bins));
		sum->bins[sum->bin_count++] = (struct latency_bin){
			strtoull(bin.key, NULL, 10), json_object_get_uint64(bin.val)
		};
	}
}

bool fio_parse_output(const char *text, struct measurement *measurement)
{
	/* fio may print notes before its JSON. */
	struct json_object *root = json_tokener_parse(strchrnul(text, '{')), *job = NULL;

	if (root && !json_pointer_get(root, "/jobs/0", &job)) {
		add_direction(json_object_object_get(job, "read"), measurement);
		add_direction(json_object_object_get(job, "write"), measurement);
	}
	json_object_put(root);
	if (!measurement->bin_count || !measurement->iops)
		return false;
	qsort(measurement->bins, measurement->bin_count, sizeof(*measurement->bins), compare_bins);
	return true;
}

u64 latency_quantile(const struct measurement *measurement, double fraction)
{
	u64 total = 0, so_far = 0;

	for (size_t i = 0; i < measurement->bin_count; i++)
		total += measurement->bins[i].count;
	for (size_t i = 0; i < measurement->bin_count; i++) {
		so_far += measurement->bins[i].count;
		if (so_far >= fraction * total)
			return measurement->bins[i].ns;
	}
	return 0;
}

static FILE *memory_file(void)
{
	return must_have(fdopen(memfd_create("fio", MFD_CLOEXEC), "w+"));
}

bool fio_run(const struct comparison *comparison, const struct fio_job *job, int scratch,
	     struct measurement *measurement)
{
	static const char *const argv[] = { "fio", "--output-format=json+", "-", NULL };
	FILE *input = memory_file(), *output = memory_file();
	char *text = NULL;
	size_t room = 0;
	bool done;

	/* The last value of an option wins. The scratch file has no name of its own. */
	fprintf(input, "%sfilename=/proc/%d/fd/%d\nsize=%llu\nruntime=%llums\nallow_file_create=0\n",
		job->text, getpid(), scratch, comparison->file_bytes,
		comparison->runtime_ns / NSEC_PER_MSEC);
	rewind(input);
	done = program_wait(program_start(argv, fileno(input), fileno(output)));
	rewind(output);
	done &= getdelim(&text, &room, '\0', output) > 0 && fio_parse_output(text, measurement);
	if (!done && !interrupted())
		warnx("fio could not run the job '%s' in %s", job->name, comparison->directory);
	free(text);
	fclose(output);
	fclose(input);
	return done && !interrupted();
}
