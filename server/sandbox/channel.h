/* The socket between a child and its parent, which carries the reply and hands files over. */
#ifndef SERVER_SANDBOX_CHANNEL_H
#define SERVER_SANDBOX_CHANNEL_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

enum {
    CHANNEL_DESCRIPTOR = 3 /* in the child */
};

enum message_kind {
    MESSAGE_REPLY,      /* `text` is the next piece of it */
    MESSAGE_OPEN,       /* `text` is a path, and `number` the flags */
    MESSAGE_REMOVE,     /* `text` is a path */
    MESSAGE_UNCONFINED, /* `number` is the error */
};

struct message {
    int kind;
    int number;
    char text[PATH_MAX]; /* ends in a NUL, which is not sent */
};

/* The child's end. A signal handler may call these two. `length` is less than PATH_MAX. */
bool channel_send(enum message_kind kind, int number, const char *text, size_t length);

/* Has the parent open or remove a file. Returns a descriptor or 0, or a negative error number. */
int channel_ask(enum message_kind kind, int flags, const char *path);

/* The parent's end. False once the child has closed it, or sends what is no message. */
bool channel_receive(int channel, struct message *message);

/* `descriptor` is -1 for none. It never waits, so it fails if the child does not listen. */
bool channel_answer(int channel, int error, int descriptor);

#endif
