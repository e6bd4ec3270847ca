/* SPDX-License-Identifier: GPL-2.0-only */
/* Shorthand for building JSON with json-c. A NULL @key appends to an array. */
#ifndef LIB_JSON_H
#define LIB_JSON_H

#include <json-c/json.h>
#include <portable.h>

/* These two return the new member, which @parent owns. */
struct json_object *json_put_object(struct json_object *parent, const char *key);
struct json_object *json_put_array(struct json_object *parent, const char *key);

void json_put_count(struct json_object *parent, const char *key, u64 value);
/* What is not finite becomes null. */
void json_put_number(struct json_object *parent, const char *key, double value);
/* @text must be valid UTF-8. */
void json_put_text(struct json_object *parent, const char *key, const char *text);
void json_put_flag(struct json_object *parent, const char *key, bool value);

void json_print_and_free(struct json_object *root);

#endif
