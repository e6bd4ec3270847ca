// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include "json.h"
#include "memory.h"

static struct json_object *put(struct json_object *parent, const char *key,
			       struct json_object *value)
{
	if (key ? json_object_object_add(parent, key, value) : json_object_array_add(parent, value))
		must_have(NULL);
	return value;
}

struct json_object *json_put_object(struct json_object *parent, const char *key)
{
	return put(parent, key, must_have(json_object_new_object()));
}

struct json_object *json_put_array(struct json_object *parent, const char *key)
{
	return put(parent, key, must_have(json_object_new_array()));
}

void json_put_count(struct json_object *parent, const char *key, u64 value)
{
	put(parent, key, must_have(json_object_new_uint64(value)));
}

void json_put_number(struct json_object *parent, const char *key, double value)
{
	char text[32];

	snprintf(text, sizeof(text), "%.9g", value);
	put(parent, key, isfinite(value) ? must_have(json_object_new_double_s(value, text)) : NULL);
}

void json_put_text(struct json_object *parent, const char *key, const char *text)
{
	put(parent, key, must_have(json_object_new_string(text)));
}

void json_put_flag(struct json_object *parent, const char *key, bool value)
{
	put(parent, key, must_have(json_object_new_boolean(value)));
}

void json_print_and_free(struct json_object *root)
{
	puts(json_object_to_json_string_ext(root, JSON_C_TO_STRING_PRETTY |
					    JSON_C_TO_STRING_SPACED |
					    JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(root);
}
