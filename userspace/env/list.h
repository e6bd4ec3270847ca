/* SPDX-License-Identifier: GPL-2.0-only */
/* Circular doubly linked lists, under the kernel's names. */
#ifndef ENV_LIST_H
#define ENV_LIST_H

struct list_head {
	struct list_head *next, *prev;
};

#define LIST_HEAD(name) struct list_head name = { &(name), &(name) }

static inline void INIT_LIST_HEAD(struct list_head *head)
{
	head->next = head;
	head->prev = head;
}

static inline bool list_empty(const struct list_head *head)
{
	return head->next == head;
}

static inline void list_join(struct list_head *left, struct list_head *right)
{
	left->next = right;
	right->prev = left;
}

static inline void list_add(struct list_head *item, struct list_head *after)
{
	list_join(item, after->next);
	list_join(after, item);
}

static inline void list_add_tail(struct list_head *item, struct list_head *before)
{
	list_add(item, before->prev);
}

static inline void list_del(struct list_head *item)
{
	list_join(item->prev, item->next);
}

static inline void list_del_init(struct list_head *item)
{
	list_del(item);
	INIT_LIST_HEAD(item);
}

static inline void list_move(struct list_head *item, struct list_head *after)
{
	list_del(item);
	list_add(item, after);
}

static inline void list_move_tail(struct list_head *item, struct list_head *before)
{
	list_del(item);
	list_add_tail(item, before);
}

static inline void list_splice_tail_init(struct list_head *from, struct list_head *to)
{
	if (list_empty(from))
		return;
	list_join(to->prev, from->next);
	list_join(from->prev, to);
	INIT_LIST_HEAD(from);
}

#define list_entry(link, type, member)		container_of(link, type, member)
#define list_first_entry(head, type, member)	list_entry((head)->next, type, member)
#define list_last_entry(head, type, member)	list_entry((head)->prev, type, member)
#define list_next_entry(item, member) \
	list_entry((item)->member.next, __typeof__(*(item)), member)
#define list_first_entry_or_null(head, type, member) \
	(list_empty(head) ? NULL : list_first_entry(head, type, member))

#define list_for_each_entry(item, head, member)				\
	for (item = list_first_entry(head, __typeof__(*(item)), member);	\
	     &(item)->member != (head); item = list_next_entry(item, member))

#define list_for_each_entry_safe(item, following, head, member)		\
	for (item = list_first_entry(head, __typeof__(*(item)), member);	\
	     &(item)->member != (head) && (following = list_next_entry(item, member)); \
	     item = following)

#endif
