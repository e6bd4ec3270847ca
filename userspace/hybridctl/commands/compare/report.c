// SPDX-License-Identifier: GPL-2.0-only
/* The results as a table on the terminal, and as one page of HTML that needs nothing else. */
#include <math.h>
#include <sys/utsname.h>
#include <time.h>
#include "compare.h"
#include "hybridctl/pair/settings.h"
#include "lib/blockdev.h"
#include "lib/terminal.h"
#include "lib/text.h"

/* From this size up, people think in bytes a second. */
#define LARGE_REQUEST_BYTES	(128 << 10)
#define COLUMNS			9

const char *const side_names[SIDES] = { "plain disk", "hybrid" };

static const char *const headings[COLUMNS + 1] = {
	"JOB", ">DISK", ">HYBRID", ">GAIN", ">DISK P50", ">HYBRID P50", ">DISK P99", ">HYBRID P99",
	">DRAIN",
};

static const char page_start[] =
	"<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
	"<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
	"<meta http-equiv=\"Content-Security-Policy\"\n"
	" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	"<title>Plain disk and hybrid compared</title>\n<style>\n"
	"body { font: 15px/1.45 system-ui, sans-serif; color: #1c2127; background: #fff;\n"
	"  max-width: 1140px; margin: 2em auto; padding: 0 1em; }\n"
	"h2 { margin: 1.8em 0 .3em; font-size: 1.2em; }\n"
	"dl { display: grid; grid-template-columns: max-content 1fr; gap: .1em 1.2em; }\n"
	"dt, figcaption, .note { color: #59636e; } dd { margin: 0; overflow-wrap: anywhere; }\n"
	".table { overflow-x: auto; } table { border-collapse: collapse; white-space: nowrap; }\n"
	"th, td { padding: .3em .8em; text-align: right; border-bottom: 1px solid #dde1e6; }\n"
	"th { font-size: .8em; } tr > :first-child { text-align: left; padding-left: 0; }\n"
	".charts { display: grid; gap: 1em;\n"
	"  grid-template-columns: repeat(auto-fill, minmax(300px, 1fr)); }\n"
	"figure { margin: 0; } figcaption { font-size: .87em; } .bars { max-width: 860px; }\n"
	"svg { width: 100%; } svg text { font-size: 11px; fill: #39424c; }\n"
	".plain { color: #7b8591; } .hybrid { color: #0b62c4; }\n"
	".read { color: #00876c; } .write { color: #c8500a; }\n"
	"rect { fill: currentColor; } .grid { stroke: #e3e6ea; } .drain { fill: #e6eefa; }\n"
	".line { fill: none; stroke: currentColor; stroke-width: 2; }\n"
	".dots { stroke: currentColor; stroke-width: 2; stroke-linecap: round; }\n"
	"</style>\n<h1>Plain disk and hybrid compared</h1>\n";

struct row {
	struct unit_text cells[COLUMNS];
};

struct unit_text format_throughput(const struct measurement *measurement)
{
	struct unit_text text;

	if (measurement->bytes_per_s >= measurement->iops * LARGE_REQUEST_BYTES)
		return format_rate(measurement->bytes_per_s);
	print_to(text.text, "%s IO/s", format_count(llround(measurement->iops)).text);
	return text;
}

static struct row row_of(const struct job_result *result)
{
	const struct measurement *plain = &result->sides[PLAIN], *hybrid = &result->sides[HYBRID];
	struct row row = { {
		{}, format_throughput(plain), format_throughput(hybrid), {},
		format_duration(latency_quantile(plain, 0.5)),
		format_duration(latency_quantile(hybrid, 0.5)),
		format_duration(latency_quantile(plain, 0.99)),
		format_duration(latency_quantile(hybrid, 0.99)),
		hybrid->dirty_bytes ? format_seconds(hybrid->drain_seconds) :
				      (struct unit_text){ "-" },
	} };
	double gain = hybrid->iops / plain->iops;

	print_to(row.cells[0].text, "%s", result->job->name);
	print_to(row.cells[3].text, "%.*fx", gain < 10 ? 2 : gain < 100, gain);
	return row;
}

void print_comparison(const struct comparison *comparison)
{
	struct libscols_table *table = listing_new(headings);

	for (size_t i = 0; i < comparison->count; i++) {
		struct row row = row_of(&comparison->results[i]);
		const char *cells[COLUMNS];

		for (int column = 0; column < COLUMNS; column++)
			cells[column] = row.cells[column].text;
		listing_add(table, cells);
	}
	listing_print(table);
}

/* Whatever a name holds, it stays text. */
static void put_text(FILE *html, const char *text)
{
	struct printable safe = printable(text);

	for (const char *next = safe.text; *next; next++)
		fprintf(html, strchr("&<>\"'", *next) ? "&#%d;" : "%c", *next);
}

static void put_fact(FILE *html, const char *term, const char *text)
{
	fprintf(html, "<dt>%s</dt><dd>", term);
	put_text(html, text);
	fputs("</dd>\n", html);
}

static void put_device(FILE *html, const char *term, dev_t device)
{
	struct blockdev_text model = blockdev_attribute(blockdev_parent(device) ?: device,
							"device/model");
	char text[2 * BLOCKDEV_TEXT_BYTES];

	print_to(text, "%s, %s%s%s", blockdev_path(device).text,
		 format_size(blockdev_sectors(device) << HYB_SECTOR_SHIFT).text,
		 model.text[0] ? ", " : "", model.text);
	put_fact(html, term, text);
}

static void put_facts(FILE *html, const struct comparison *comparison)
{
	struct settings_text changed;
	struct hyb_settings defaults;
	time_t now = time(NULL);
	struct utsname system;
	char text[256];

	hyb_settings_default(&defaults);
	changed = settings_message(&defaults, &comparison->settings);
	fputs("<dl>\n", html);
	put_fact(html, "Device", comparison->hybrid.name);
	put_device(html, "Disk", comparison->hybrid.disk);
	put_device(html, "Flash", comparison->hybrid.flash);
	put_fact(html, "Settings", changed.text[0] ? changed.text : "the defaults");
	put_fact(html, "Directory", comparison->directory);
	print_to(text, "%s for each job, in a scratch file of %s",
		 format_duration(comparison->runtime_ns).text,
		 format_size(comparison->file_bytes).text);
	put_fact(html, "Runs", text);
	strftime(text, sizeof(text), "%F %R %Z", localtime(&now));
	if (!uname(&system))
		append_to(text, ", Linux %s", system.release);
	put_fact(html, "Measured", text);
	fputs("</dl>\n", html);
}

static void put_table(FILE *html, const struct comparison *comparison)
{
	fputs("<div class=\"table\"><table>\n<tr>", html);
	for (int column = 0; column < COLUMNS; column++)
		fprintf(html, "<th>%s</th>", headings[column] + (headings[column][0] == '>'));
	for (size_t i = 0; i < comparison->count; i++) {
		struct row row = row_of(&comparison->results[i]);

		fputs("</tr>\n<tr>", html);
		for (int column = 0; column < COLUMNS; column++)
			fprintf(html, "<td>%s</td>", row.cells[column].text);
	}
	fputs("</tr>\n</table></div>\n"
	      "<p class=\"note\">Half of the requests ended within P50, and 99% within P99.\n"
	      "Drain is the time it took afterwards to write back what the job left dirty.\n"
	      "A load that lasts long enough to fill the log slows to the pace of write-back.</p>\n",
	      html);
}

static void put_head_chart(FILE *html, const struct job_result *result, enum side side)
{
	const struct measurement *measurement = &result->sides[side];
	struct seeks seeks = count_seeks(measurement);

	if (!measurement->traced) {
		fprintf(html, "<p class=\"note\">blktrace did not run, so the %s has no chart of the head.</p>\n",
			side_names[side]);
		return;
	}
	fputs("<figure>\n", html);
	plot_head(html, result, side);
	fprintf(html, "<figcaption>The head, %s: <b class=\"read\">reads</b> and\n"
		"<b class=\"write\">writes</b>. %s seeks of %s on average, for %s requests.%s\n"
		"</figcaption>\n</figure>\n",
		side_names[side], format_count(seeks.count).text,
		format_size(seeks.sectors / max(seeks.count, 1) << HYB_SECTOR_SHIFT).text,
		format_count(measurement->requests).text,
		measurement->dirty_bytes ? " The drain is shaded." : "");
}

static void put_job(FILE *html, const struct job_result *result)
{
	fprintf(html, "<h2>%s</h2>\n<p>", result->job->name);
	put_text(html, fio_job_description(result->job).text);
	fputs(".</p>\n<div class=\"charts\">\n<figure>\n", html);
	plot_latency(html, result);
	fputs("<figcaption>Requests done within a time: <b class=\"plain\">plain disk</b> and\n"
	      "<b class=\"hybrid\">hybrid</b>. Further left is better.</figcaption>\n</figure>\n",
	      html);
	for (enum side side = PLAIN; side < SIDES; side++)
		put_head_chart(html, result, side);
	fputs("</div>\n", html);
}

void write_report(FILE *html, const struct comparison *comparison)
{
	fputs(page_start, html);
	put_facts(html, comparison);
	put_table(html, comparison);
	fputs("<h2>Throughput</h2>\n<figure class=\"bars\">\n", html);
	plot_throughput(html, comparison);
	fputs("<figcaption>Each job has its own scale.</figcaption>\n</figure>\n", html);
	for (size_t i = 0; i < comparison->count; i++)
		put_job(html, &comparison->results[i]);
	fputs("</html>\n", html);
}
