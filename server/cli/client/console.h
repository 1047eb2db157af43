/* The user's terminal, and the signals that come from it. */
#ifndef SERVER_CLI_CLIENT_CONSOLE_H
#define SERVER_CLI_CLIENT_CONSOLE_H

#include "api/base/problem.h"

/*
 * What the user sees. Texts may come from a server or a file's name, so whatever could steer a
 * terminal is shown as \uXXXX, which also keeps JSON valid. Any thread may call these.
 */

/* A line on standard error: "tomod: SUBJECT: …". `subject` may be NULL. */
void terminal_say(const char *subject, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* A line on standard output. */
void terminal_print(const char *text);

/* Whether standard error is a terminal that can show the bar. */
bool terminal_has_bar(void);

/* The bar stays until the next line, or until it is cleared. `subject` may be NULL. */
void terminal_show_bar(const char *subject, const char *stage, double fraction);
void terminal_clear_bar(void);

/*
 * Ctrl-C, SIGTERM and SIGHUP. The program is expected to notice and to unwind. If it is held up for
 * a few seconds, as in decoding a large file, its leftovers are removed for it and it is ended.
 */

enum leftover {
    LEFTOVER_STORE,
    LEFTOVER_OUTPUT,
    LEFTOVER_COUNT,
};

bool interrupt_begin(struct problem *problem);

/* If a signal came, the process now dies of it, so that a shell's loop stops too. */
void interrupt_end(void);

bool is_interrupted(void);

/* Names a file or folder that must not outlive the process, or with "" takes that back. */
void interrupt_note(enum leftover leftover, const char *path);

/* False if it was interrupted. */
bool interruptible_sleep(double seconds);

#endif
