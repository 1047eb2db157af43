#include <math.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "api/base/words.h"
#include "server/cli/client/console.h"

enum {
    BAR_CELLS = 20,
    LINE_SIZE = 2048,
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char shown_bar[LINE_SIZE];

/* C0 and C1 controls, line separators, and the marks that reorder text. */
static bool can_steer(uint32_t character)
{
    return character < 0x20 || (character >= 0x7f && character < 0xa0) ||
           (character >= 0x2028 && character <= 0x202e) ||
           (character >= 0x2066 && character <= 0x2069);
}

/* Stops before it passes `room` bytes, and so as many columns. */
static void write_harmless(FILE *out, const char *text, size_t room)
{
    while (*text) {
        char shown[16] = "?";
        uint32_t character = 0;
        size_t length = utf8_first_character(text, &character);
        if (length > 0 && can_steer(character)) {
            snprintf(shown, sizeof shown, "\\u%04x", character);
        } else if (length > 0) {
            memcpy(shown, text, length);
        }
        if (strlen(shown) > room) {
            return;
        }
        room -= strlen(shown);
        fputs(shown, out);
        text += length > 0 ? length : 1;
    }
}

/* The caller holds the lock. */
static void erase_bar(void)
{
    if (shown_bar[0]) {
        fputs("\r\033[K", stderr);
        shown_bar[0] = '\0';
    }
}

static void write_line(FILE *out, const char *text)
{
    pthread_mutex_lock(&lock);
    erase_bar();
    fflush(stderr);
    write_harmless(out, text, strlen(text) * 6);
    fputc('\n', out);
    fflush(out);
    pthread_mutex_unlock(&lock);
}

void terminal_say(const char *subject, const char *format, ...)
{
    char line[LINE_SIZE];
    int length = snprintf(line, sizeof line, "tomod: %.1000s%s", subject ? subject : "",
                          subject ? ": " : "");
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line + length, sizeof line - (size_t)length, format, arguments);
    va_end(arguments);
    write_line(stderr, line);
}

void terminal_print(const char *text)
{
    write_line(stdout, text);
}

bool terminal_has_bar(void)
{
    const char *type = getenv("TERM");
    return isatty(STDERR_FILENO) && !(type && strcmp(type, "dumb") == 0);
}

/* A line that wraps could not be drawn over. */
static size_t usable_columns(void)
{
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col - 1U : 79;
}

void terminal_show_bar(const char *subject, const char *stage, double fraction)
{
    char cells[BAR_CELLS + 1] = "";
    char bar[LINE_SIZE];
    fraction = fmin(fmax(fraction, 0), 1);
    memset(cells, '#', (size_t)(fraction * BAR_CELLS));
    snprintf(bar, sizeof bar, "[%-*s] %3d%% %-9s %s", BAR_CELLS, cells, (int)(fraction * 100),
             stage, subject ? subject : "");
    pthread_mutex_lock(&lock);
    if (strcmp(bar, shown_bar) != 0 && terminal_has_bar()) {
        memcpy(shown_bar, bar, sizeof bar);
        fputc('\r', stderr);
        write_harmless(stderr, bar, usable_columns());
        fputs("\033[K", stderr);
        fflush(stderr);
    }
    pthread_mutex_unlock(&lock);
}

void terminal_clear_bar(void)
{
    pthread_mutex_lock(&lock);
    erase_bar();
    fflush(stderr);
    pthread_mutex_unlock(&lock);
}
