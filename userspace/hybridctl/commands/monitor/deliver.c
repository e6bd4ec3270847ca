// SPDX-License-Identifier: GPL-2.0-only
#include <sys/mman.h>
#include <sys/utsname.h>
#include <syslog.h>
#include <unistd.h>
#include "lib/printable.h"
#include "lib/program.h"
#include "monitor.h"

/* One that hangs must not keep the monitor from the next fault. */
#define WITH_TIME_LIMIT "timeout", "--kill-after=5", "30"

/* The letter is kept in memory, since the filesystems may be what has failed. */
static bool send_mail(const char *address, const struct alert *alert)
{
	int letter = memfd_create("letter", MFD_CLOEXEC);
	struct printable name = printable(alert->name);
	struct utsname host;
	bool sent;

	if (letter < 0)
		return false;
	uname(&host);
	sent = dprintf(letter,
		       "To: %s\nSubject: dm-hybrid: %s on %s:%s\nAuto-Submitted: auto-generated\n\n%s: %s\n",
		       address, alert->event, host.nodename, name.text, name.text,
		       alert->text) > 0 &&
	       !lseek(letter, 0, SEEK_SET) &&
	       program_wait(program_start((const char *[]){ WITH_TIME_LIMIT, "sendmail", "-t", "-i",
							    NULL }, letter, -1));
	close(letter);
	return sent;
}

struct recipients deliver(struct recipients to, int priority, const struct alert *alert)
{
	struct recipients failed = {};

	syslog(priority, "%s: %s: %s", printable(alert->name).text, alert->event, alert->text);
	if (to.program && !program_run((const char *[]){ WITH_TIME_LIMIT, to.program, alert->event,
							 alert->name, alert->text, NULL })) {
		syslog(LOG_ERR, "%s failed, or took too long", to.program);
		failed.program = to.program;
	}
	if (to.mail && !program_exists("sendmail")) {
		/* Many machines have no mail, and trying again would not change that. */
		syslog(LOG_WARNING, "no mail goes to %s: sendmail is not installed", to.mail);
	} else if (to.mail && !send_mail(to.mail, alert)) {
		syslog(LOG_ERR, "sendmail did not take the mail to %s", to.mail);
		failed.mail = to.mail;
	}
	return failed;
}
