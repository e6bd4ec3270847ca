// SPDX-License-Identifier: GPL-2.0-only
/* The files of models/, which the build turns into a table. */
#include <err.h>
#include <strings.h>
#include <unistd.h>
#include "lib/printable.h"
#include "model_file.h"

static const struct {
	const char *name, *text;
} builtins[] = {
#include "builtin_models.inc"
	{}
};

const char *model_builtin_name(unsigned int number)
{
	return builtins[number].name;
}

const char *model_builtin_text(const char *name)
{
	for (unsigned int i = 0; builtins[i].name; i++)
		if (!strcasecmp(name, builtins[i].name))
			return builtins[i].text;
	return NULL;
}

int model_load(const char *name, struct device_model *model)
{
	const char *text = model_builtin_text(name);

	if (text)
		return model_read(input_open_memory(name, text, strlen(text)), model);
	if (access(name, F_OK) && errno == ENOENT) {
		warnx("'%s' is neither a file nor a built-in model; 'hybridctl sim --list-models' lists those",
		      printable(name).text);
		return -1;
	}
	return model_read(input_open(name), model);
}
