#include "api/base/words.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

static void trim(const char **text, size_t *length)
{
    while (*length > 0 && isspace((unsigned char)(*text)[*length - 1])) {
        --*length;
    }
    while (*length > 0 && isspace((unsigned char)**text)) {
        ++*text;
        --*length;
    }
}

bool parse_number(const char *text, size_t length, double *number)
{
    char digits[128];
    trim(&text, &length);
    if (length == 0 || length >= sizeof digits) {
        return false;
    }
    memcpy(digits, text, length);
    digits[length] = '\0';
    if (strspn(digits, "0123456789+-.eE") < length) {
        return false;
    }
    char *end = NULL;
    *number = strtod(digits, &end);
    return *end == '\0' && isfinite(*number);
}

int find_word(const char *const *words, const char *word)
{
    size_t length = strlen(word);
    trim(&word, &length);
    for (int index = 0; words[index]; index++) {
        if (strlen(words[index]) == length && strncasecmp(words[index], word, length) == 0) {
            return index;
        }
    }
    return -1;
}

double millimetres_per_unit(const char *unit)
{
    static const struct {
        double millimetres;
        const char *names[8];
    } units[] = {
        {1e3, {"m", "meter", "meters", "metre", "metres"}},
        {10, {"cm"}},
        {1, {"mm", "millimeter", "millimeters", "millimetre", "millimetres"}},
        {1e-3, {"um", "µm", "μm", "micron", "microns", "micrometer", "micrometre"}},
        {1e-6, {"nm"}},
    };
    for (size_t row = 0; row < sizeof units / sizeof *units; row++) {
        if (find_word(units[row].names, unit) >= 0) {
            return units[row].millimetres;
        }
    }
    return NAN;
}

const char *list_words(const char *const *words, unsigned mask, char *text, size_t size)
{
    int left = 0;
    for (int index = 0; words[index]; index++) {
        left += (int)(mask >> index & 1);
    }
    size_t length = 0;
    text[0] = '\0';
    for (int index = 0; words[index] && length < size; index++) {
        if (mask >> index & 1) {
            left--;
            const char *separator = left > 1 ? ", " : left == 1 ? " or " : "";
            length +=
                (size_t)snprintf(text + length, size - length, "%s%s", words[index], separator);
        }
    }
    return text;
}

void list_append(char *list, size_t size, const char *separator, const char *item)
{
    size_t length = strlen(list);
    if ((size_t)snprintf(list + length, size - length, "%s%s", length ? separator : "", item) >=
        size - length) {
        memcpy(list + size - sizeof "…", "…", sizeof "…");
    }
}

static bool alike(char first, char second)
{
    return tolower((unsigned char)first) == tolower((unsigned char)second) ||
           (first == '-' && second == '_');
}

/* Single edits and swaps (Damerau, 1964), ignoring case. Only a start of each counts. */
static size_t word_distance(const char *first, const char *second)
{
    enum {
        LONGEST = 32
    };
    size_t rows = strnlen(first, LONGEST);
    size_t columns = strnlen(second, LONGEST);
    size_t cost[LONGEST + 1][LONGEST + 1] = {{0}};

    for (size_t row = 0; row <= rows; row++) {
        for (size_t column = 0; column <= columns; column++) {
            if (row == 0 || column == 0) {
                cost[row][column] = row + column;
                continue;
            }
            size_t best = MIN(cost[row - 1][column], cost[row][column - 1]) + 1;
            best =
                MIN(best, cost[row - 1][column - 1] + !alike(first[row - 1], second[column - 1]));
            if (row > 1 && column > 1 && alike(first[row - 1], second[column - 2]) &&
                alike(first[row - 2], second[column - 1])) {
                best = MIN(best, cost[row - 2][column - 2] + 1);
            }
            cost[row][column] = best;
        }
    }
    return cost[rows][columns];
}

/* A word that holds the other, as max_iterations holds iterations, ranks between 1 and 2 slips. */
void nearest_consider(struct nearest *nearest, const char *known)
{
    const char *typed = nearest->typed;
    size_t slips = word_distance(typed, known);
    size_t length = MIN(strlen(typed), strlen(known));
    bool holds = length >= 4 && (strcasestr(known, typed) || strcasestr(typed, known));
    size_t rank = holds && slips > 1 ? 3 : 2 * slips;
    bool is_near = holds || slips <= (size_t)(length >= 3) + (length >= 6);
    if (is_near && (!nearest->word || rank < nearest->rank)) {
        nearest->word = known;
        nearest->rank = rank;
    }
}
