// SPDX-License-Identifier: GPL-2.0-only
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>
#include "batch.h"
#include "lib/memory.h"
#include "lib/text.h"

#define RESULTS_BYTES (2 * sizeof(struct sim_result))

struct job {
	struct sim_config config;
	struct device_model disk, flash;
	struct sim_result *results;	/* shared with the worker */
	pid_t worker;
};

struct batch {
	struct request_source *source;
	unsigned int most_running, running;
	struct job *jobs;
	size_t count, started;
	const struct job *shown;	/* there is one line of progress, so one job has it */
};

unsigned int batch_usual_jobs(void)
{
	cpu_set_t allowed;

	return sched_getaffinity(0, sizeof(allowed), &allowed) ? 1 : CPU_COUNT(&allowed);
}

struct batch *batch_create(struct request_source *source, unsigned int jobs)
{
	struct batch *batch = must_alloc(1, sizeof(*batch));

	batch->source = source;
	batch->most_running = jobs;
	return batch;
}

void batch_destroy(struct batch *batch)
{
	for (size_t i = 0; i < batch->count; i++)
		munmap(batch->jobs[i].results, RESULTS_BYTES);
	free(batch->jobs);
	free(batch);
}

const struct sim_result *batch_add(struct batch *batch, const struct sim_config *config)
{
	void *results = mmap(NULL, RESULTS_BYTES, PROT_READ | PROT_WRITE,
			     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	struct job *job;

	batch->jobs = make_room(batch->jobs, batch->count, sizeof(*job));
	job = &batch->jobs[batch->count++];
	*job = (struct job){ *config };
	job->results = must_have(results == MAP_FAILED ? NULL : results);
	if (config->disk)
		job->disk = *config->disk;
	if (config->flash)
		job->flash = *config->flash;
	return results;
}

static int run_job(struct batch *batch, struct job *job, bool shown)
{
	struct sim_config config = job->config;
	char label[64];

	print_to(label, "Run %td of %zu", job - batch->jobs + 1, batch->count);
	config.replay.label = shown ? label : NULL;
	config.disk = config.disk ? &job->disk : NULL;
	config.flash = config.flash ? &job->flash : NULL;
	return sim_run(&config, batch->source, job->results);
}

static int start_worker(struct batch *batch, struct job *job)
{
	if (!batch->shown)
		batch->shown = job;
	fflush(NULL);
	job->worker = fork();
	if (job->worker < 0) {
		warn("cannot start a process; --jobs 1 needs none");
		return -1;
	}
	if (!job->worker) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		_exit(run_job(batch, job, batch->shown == job) ? EXIT_FAILED : EXIT_OK);
	}
	batch->running++;
	return 0;
}

static int await_worker(struct batch *batch)
{
	int status;
	pid_t ended = wait(&status);

	if (ended < 0)
		err(EXIT_FAILED, "cannot wait for a run");
	for (struct job *job = batch->jobs; job < batch->jobs + batch->started; job++) {
		if (job->worker != ended)
			continue;
		job->worker = 0;
		batch->running--;
		if (batch->shown == job)
			batch->shown = NULL;
		if (WIFSIGNALED(status))
			warnx("a run was ended by signal %d; if memory ran out, try --jobs 1",
			      WTERMSIG(status));
		return status ? -1 : 0;
	}
	return 0;
}

int batch_run(struct batch *batch)
{
	bool alone = batch->most_running == 1 || batch->count - batch->started == 1;
	int status = 0;

	/* A caller that ignores this would have the workers vanish unawaited. */
	signal(SIGCHLD, SIG_DFL);
	while (!status && batch->started < batch->count) {
		if (alone)
			status = run_job(batch, &batch->jobs[batch->started++], true);
		else if (batch->running < batch->most_running)
			status = start_worker(batch, &batch->jobs[batch->started++]);
		else
			status = await_worker(batch);
	}
	while (batch->running)
		status |= await_worker(batch);
	return status;
}
