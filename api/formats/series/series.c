/* File names sorted into numbered series. */
#include "api/formats/series/series.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

const char *series_own_name(const char *name)
{
    const char *own = name + strlen(name);
    while (own > name && own[-1] != '/' && own[-1] != '\\') {
        own--;
    }
    return own;
}

/* Where a number starts in a file's own name; the name's end if it has too few. */
static const char *find_number(const char *name, int which)
{
    const char *at = series_own_name(name);
    at += strcspn(at, DIGITS);
    for (; which > 0; which--) {
        at += strspn(at, DIGITS);
        at += strcspn(at, DIGITS);
    }
    return at;
}

static uint64_t number_in(const struct named_file *file, int which)
{
    return strtoull(find_number(file->name, which), NULL, 10);
}

static bool has_number(const struct named_file *file, int which)
{
    return *find_number(file->name, which) != '\0';
}

/* Compares all of two names but the numbers in their last parts. */
static int compare_patterns(const char *first, const char *second)
{
    size_t folder = (size_t)(series_own_name(first) - first);
    size_t other_folder = (size_t)(series_own_name(second) - second);
    int order = strncmp(first, second, folder < other_folder ? folder : other_folder);
    if (order != 0 || folder != other_folder) {
        return order != 0 ? order : (folder > other_folder) - (folder < other_folder);
    }
    for (first += folder, second += folder;;) {
        if (isdigit((unsigned char)*first) && isdigit((unsigned char)*second)) {
            first += strspn(first, DIGITS);
            second += strspn(second, DIGITS);
        } else if (*first != *second || !*first) {
            return (unsigned char)*first - (unsigned char)*second;
        } else {
            first++;
            second++;
        }
    }
}

/* For names of one pattern: the first number in which they differ, or -1. */
static int first_difference(const struct named_file *first, const struct named_file *second)
{
    for (int which = 0; has_number(first, which); which++) {
        if (number_in(first, which) != number_in(second, which)) {
            return which;
        }
    }
    return -1;
}

static int compare_files(const void *first_file, const void *second_file)
{
    const struct named_file *first = first_file;
    const struct named_file *second = second_file;
    int order = compare_patterns(first->name, second->name);
    int which = order == 0 ? first_difference(first, second) : -1;
    if (which < 0) {
        return order;
    }
    return number_in(first, which) < number_in(second, which) ? -1 : 1;
}

/*
 * How many sorted files of one pattern, from the first on, are a series. The first number that
 * varies counts them, unless it repeats while a later one varies, as in scan1_001 and scan1_002:
 * then it is part of the name.
 */
static size_t series_length(const struct named_file *files, size_t count)
{
    for (;;) {
        int which = first_difference(files, files + count - 1);
        bool repeats = false;
        for (size_t index = 1; index < count && !repeats; index++) {
            repeats = first_difference(files + index - 1, files + index) > which;
        }
        if (!repeats) {
            return count;
        }
        for (count = 1; number_in(files + count, which) == number_in(files, which); count++) {
        }
    }
}

static void add_series(struct series_list *list, const struct named_file *files, size_t count)
{
    struct series *series = &list->series[list->count++];
    *series = (struct series){
        .files = files, .count = count, .counter = first_difference(files, files + count - 1)};
    snprintf(series->label, sizeof series->label, "%s", files->name);
    if (series->counter >= 0) {
        size_t at = (size_t)(find_number(files->name, series->counter) - files->name);
        for (; at < sizeof series->label && isdigit((unsigned char)series->label[at]); at++) {
            series->label[at] = '#';
        }
    }
}

bool series_find(struct series_list *list, struct named_file *files, size_t count,
                 struct problem *problem)
{
    qsort(files, count, sizeof *files, compare_files);
    size_t end = 0;
    for (size_t first = 0; first < count; first += list->series[list->count - 1].count) {
        if (list->count == MOST_SERIES) {
            return refuse_file(problem, list->decoding->field,
                               "holds over %d series of images, such as %s and %s. Name the images "
                               "of a scan alike, but for one whole number that counts them.",
                               MOST_SERIES, list->series[0].label, list->series[1].label);
        }
        while (end < count && compare_patterns(files[first].name, files[end].name) == 0) {
            end++;
        }
        add_series(list, files + first, series_length(files + first, end - first));
    }
    return true;
}

static uint64_t step_before(const struct series *series, size_t index)
{
    return series->counter < 0 ? 0
                               : number_in(series->files + index, series->counter) -
                                     number_in(series->files + index - 1, series->counter);
}

/* Two numbers alone do not show that a wider step is meant. */
static uint64_t least_step(const struct series *series)
{
    uint64_t least = series->count > 2 ? UINT64_MAX : 1;
    for (size_t index = 1; index < series->count; index++) {
        uint64_t step = step_before(series, index);
        least = step > 0 && step < least ? step : least;
    }
    return least;
}

bool series_check_numbers(const struct decoding *decoding, const struct series *series,
                          struct problem *problem)
{
    const char *field = decoding->field;
    uint64_t least = least_step(series);
    for (size_t index = 1; index < series->count; index++) {
        const struct named_file *before = series->files + index - 1;
        uint64_t step = step_before(series, index);
        if (step == 0) {
            return refuse_file(problem, field,
                               ": %.200s and %.200s have the same number. Remove one of them.",
                               before->name, before[1].name);
        }
        if (step != least) {
            return refuse_file(problem, field,
                               "lacks number %" PRIu64 ", between %.200s and %.200s. A missing "
                               "view would shift the angles of the others. Add it, or number the "
                               "images without gaps and send their angles.",
                               number_in(before, series->counter) + least, before->name,
                               before[1].name);
        }
    }
    return true;
}
