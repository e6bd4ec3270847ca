// SPDX-License-Identifier: GPL-2.0-only
/*
 * fit-drive MODEL TRACE [KEY...]: holds a disk model against a real drive's own
 * timings, in DiskSim's validation format. It fits the KEYs to the first half of
 * the trace, prints them, and judges the model on both halves.
 */
#include <math.h>
#include "lib/memory.h"
#include "sim/model_file.h"
#include "sim/queue.h"
#include "sim/trace/trace.h"

#define MAX_REQUESTS	100000
#define FIRST_STEP	0.4
#define STEPS		6

struct verdict {
	double measured_ns, modelled_ns;
	double gap_ns;		/* the root mean square of the gap between equal percentiles */
};

static struct trace_record records[MAX_REQUESTS];
static double measured_ns[MAX_REQUESTS], modelled_ns[MAX_REQUESTS];
static size_t record_count;
static bool ended;

static void read_records(char *path)
{
	struct trace_options options = { .format = "disksim-validate" };
	struct trace *trace = trace_open(&path, 1, &options);
	int status = trace ? 1 : -1;

	while (status > 0 && record_count < MAX_REQUESTS) {
		status = trace_next(trace, &records[record_count]);
		record_count += status > 0;
	}
	if (status < 0 || record_count < 2)
		errx(EXIT_FAILED, "no timings to fit");
	trace_close(trace);
}

static void end_io(struct block_io *io)
{
	ended = true;
}

static void end_pause(struct sim_event *event)
{
	ended = true;
}

static void await_end(struct sim_loop *loop)
{
	while (!ended)
		loop_step(loop);
	ended = false;
}

/* One request at a time, with the pauses that the real drive was given. */
static void play(const struct device_model *model, size_t count)
{
	struct sim_loop loop = {};
	struct queue *queue = queue_create(&loop, model);
	struct sim_event pause = { end_pause };

	for (size_t i = 0; i < count; i++) {
		const struct sim_request *request = &records[i].request;
		struct block_io io = { request->op, .sector = request->sector,
				       .sectors = request->sectors, .end = end_io };
		u64 start_ns = loop.now_ns;

		queue->target.submit(&queue->target, &io);
		await_end(&loop);
		modelled_ns[i] = (double)(loop.now_ns - start_ns);
		measured_ns[i] = (double)records[i].service_ns;
		if (i + 1 == count)
			break;
		loop_at(&loop, &pause, loop.now_ns + records[i + 1].request.time_ns -
				       request->time_ns - records[i].service_ns);
		await_end(&loop);
	}
	queue_destroy(queue);
	loop_free(&loop);
}

static int ascending(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

/* Of the requests from @first to @end that were just played, with an op in the mask @ops. */
static struct verdict judge(size_t first, size_t end, unsigned int ops)
{
	static double real[MAX_REQUESTS], model[MAX_REQUESTS];
	struct verdict verdict = {};
	size_t count = 0;

	for (size_t i = first; i < end; i++) {
		if (ops & BIT(records[i].request.op)) {
			real[count] = measured_ns[i];
			model[count++] = modelled_ns[i];
		}
	}
	qsort(real, count, sizeof(*real), ascending);
	qsort(model, count, sizeof(*model), ascending);
	for (size_t i = 0; i < count; i++) {
		verdict.measured_ns += real[i] / (double)count;
		verdict.modelled_ns += model[i] / (double)count;
		verdict.gap_ns += pow(model[i] - real[i], 2) / (double)count;
	}
	verdict.gap_ns = sqrt(verdict.gap_ns);
	return verdict;
}

/* Reads and writes count apart, so that an error in one cannot hide one in the other. */
static double misfit(const struct device_model *model)
{
	size_t half = record_count / 2;

	play(model, half);
	return judge(0, half, BIT(TIMING_READ)).gap_ns + judge(0, half, BIT(TIMING_WRITE)).gap_ns;
}

/* Scales one key, and keeps the change if the fit gains by it. */
static bool improves(struct device_model *model, const char *name, double factor, double *best)
{
	const struct model_key *key = model_key_find(model->kind, name);
	struct device_model trial = *model;
	struct model_text refusal;
	double fit;
	u64 value;

	if (!key || key->unit >= MODEL_YES_NO)
		errx(EXIT_USAGE, "%s is not a number of this model", name);
	value = llround((double)*model_key_number(key, model) * factor);
	if (!model_key_parse(key, model_unit_format(key->unit, value).text, &trial, &refusal) ||
	    trial.kind->complete(&trial))
		return false;
	fit = misfit(&trial);
	if (fit >= *best)
		return false;
	*best = fit;
	*model = trial;
	return true;
}

static void fit(struct device_model *model, char **keys)
{
	double best = misfit(model);

	for (int halvings = 0; halvings < STEPS;) {
		double factor = 1 + ldexp(FIRST_STEP, -halvings);
		bool gained = false;

		for (char **key = keys; *key; key++)
			gained |= improves(model, *key, factor, &best) ||
				  improves(model, *key, 1 / factor, &best);
		halvings += !gained;
	}
	for (char **key = keys; *key; key++)
		printf("%s = %s\n", *key,
		       model_key_format(model_key_find(model->kind, *key), model).text);
}

static void print_verdict(const char *label, struct verdict verdict)
{
	printf("%-20s measured %.3f ms, modelled %.3f ms (%+.1f%%), gap %.1f%% of the mean\n",
	       label, verdict.measured_ns / NSEC_PER_MSEC, verdict.modelled_ns / NSEC_PER_MSEC,
	       100 * (verdict.modelled_ns / verdict.measured_ns - 1),
	       100 * verdict.gap_ns / verdict.measured_ns);
}

int main(int argc, char **argv)
{
	struct device_model model;
	size_t half;

	if (argc < 3)
		errx(EXIT_USAGE, "usage: fit-drive MODEL TRACE [KEY...]");
	if (model_load(argv[1], &model))
		return EXIT_FAILED;
	read_records(argv[2]);
	half = record_count / 2;
	fit(&model, argv + 3);
	play(&model, record_count);
	print_verdict("first half", judge(0, half, U32_MAX));
	print_verdict("second half", judge(half, record_count, U32_MAX));
	print_verdict("second half, reads", judge(half, record_count, BIT(TIMING_READ)));
	print_verdict("second half, writes", judge(half, record_count, BIT(TIMING_WRITE)));
	return EXIT_OK;
}
