/*
 * What the user sees. Texts may come from a server or a file's name, so whatever could steer a
 * terminal is shown as \uXXXX, which also keeps JSON valid. Any thread may call these.
 */
#ifndef SERVER_CLIENT_TERMINAL_H
#define SERVER_CLIENT_TERMINAL_H

#include <stdbool.h>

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

#endif
