/* Which series of images are the projections, and which their flats and darks. */
#include "api/formats/series/series.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    LISTING_SIZE = 520,
    EXPOSURE_KINDS = 2,
};

static const struct exposure {
    const char *input;
    const char *words;
} exposures[EXPOSURE_KINDS] = {
    {"flat", "flat flats flatfield flatfields white whites whitefield openbeam ob ff"},
    {"dark", "dark darks darkfield darkfields darkcurrent df dc"},
};

/* These leave a name plain, as in flat_field_before_###.tif. */
static const char filler_words[] = "field fields current before after pre post start end begin "
                                   "img image images frame frames data raw tif tiff png edf mrc";

/* A run of letters. */
struct word {
    const char *start;
    size_t length;
};

/* Moves on to the next word before `end`. A search begins with an empty word at its start. */
static bool next_word(struct word *word, const char *end)
{
    word->start += word->length;
    while (word->start < end && !isalpha((unsigned char)*word->start)) {
        word->start++;
    }
    word->length = 0;
    while (word->start + word->length < end && isalpha((unsigned char)word->start[word->length])) {
        word->length++;
    }
    return word->length > 0;
}

static bool has_word(const char *text, struct word sought)
{
    const char *end = text + strlen(text);
    for (struct word word = {text, 0}; next_word(&word, end);) {
        if (word.length == sought.length &&
            strncasecmp(word.start, sought.start, word.length) == 0) {
            return true;
        }
    }
    return false;
}

static bool is_in_every_label(const struct series_list *list, struct word word)
{
    for (size_t index = 0; index < list->count; index++) {
        if (!has_word(list->series[index].label, word)) {
            return false;
        }
    }
    return true;
}

/* A word that all series share, as in white_rat, says nothing of any. */
static const struct exposure *exposure_named(const struct series_list *list, struct word word)
{
    for (size_t kind = 0; kind < EXPOSURE_KINDS; kind++) {
        if (has_word(exposures[kind].words, word) && !is_in_every_label(list, word)) {
            return &exposures[kind];
        }
    }
    return NULL;
}

static bool mentions_exposure(const struct series_list *list, const char *label)
{
    for (struct word word = {label, 0}; next_word(&word, label + strlen(label));) {
        if (exposure_named(list, word)) {
            return true;
        }
    }
    return false;
}

/* Such as the sample's name, which its projections have too. */
static bool is_neutral(const struct series_list *list, struct word word)
{
    for (size_t index = 0; index < list->count; index++) {
        const char *label = list->series[index].label;
        if (has_word(label, word) && !mentions_exposure(list, label)) {
            return true;
        }
    }
    return has_word(filler_words, word) || is_in_every_label(list, word);
}

/* The exposure that a folder's or file's name states and no more, as flat_corrected does not. */
static const struct exposure *plain_exposure(const struct series_list *list, const char *start,
                                             const char *end)
{
    const struct exposure *found = NULL;
    for (struct word word = {start, 0}; next_word(&word, end);) {
        const struct exposure *named = exposure_named(list, word);
        if (named ? found && found != named : !is_neutral(list, word)) {
            return NULL;
        }
        found = named ? named : found;
    }
    return found;
}

/* By the innermost part of the label that is plain. */
static const char *input_named_by(const struct series_list *list, const char *label)
{
    const char *input = NULL;
    while (*label) {
        const char *end = label + strcspn(label, "/\\");
        const struct exposure *exposure = plain_exposure(list, label, end);
        input = exposure ? exposure->input : input;
        label = *end ? end + 1 : end;
    }
    return input;
}

bool series_names_array(const char *name, const char *input)
{
    const char *ending = strrchr(name, '.');
    if (!ending || strcasecmp(ending, ".npy") != 0) {
        return false;
    }
    const struct exposure *wanted = &exposures[strcmp(input, exposures[0].input) != 0];
    bool is_named = false;
    for (struct word word = {series_own_name(name), 0}; next_word(&word, ending);) {
        if (!has_word(wanted->words, word) && !has_word(filler_words, word)) {
            return false;
        }
        is_named |= has_word(wanted->words, word);
    }
    return is_named;
}

static const char *list_series(const struct series_list *list, char text[LISTING_SIZE])
{
    size_t used = 0;
    for (size_t index = 0; index < list->count; index++) {
        const struct series *series = &list->series[index];
        if (used + strlen(series->label) + 64 > LISTING_SIZE) {
            snprintf(text + used, LISTING_SIZE - used, " and %zu more", list->count - index);
            break;
        }
        used += (size_t)snprintf(text + used, LISTING_SIZE - used, "%s%s (%zu file%s)",
                                 index ? ", " : "", series->label, series->count,
                                 series->count > 1 ? "s" : "");
    }
    return text;
}

static bool refuse_doubt(const struct series_list *list, struct problem *problem)
{
    const struct decoding *decoding = list->decoding;
    char text[LISTING_SIZE];
    list_series(list, text);
    if (decoding->dataset) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, "dataset",
                           "dataset is \"%.100s\", but it must be the name, or a part of the name, "
                           "of just one series in %s: %s.",
                           decoding->dataset, decoding->field, text);
    }
    if (upload_is_for(decoding, "sinogram")) {
        return problem_set(problem, PROBLEM_MISSING_OPTION, "dataset",
                           "sinogram holds several series of images: %s. Name the projections "
                           "with dataset.",
                           text);
    }
    return refuse_file(
        problem, decoding->field,
        "holds several series of images: %s. Send a zip with only the one that is meant.", text);
}

/* The one series that a description or `dataset` names, or else that is neither flats nor darks. */
static struct series *find_projections(struct series_list *list)
{
    const char *dataset = list->decoding->dataset;
    if (list->named_count == 1) {
        list->series->input = NULL;
        return list->series;
    }
    struct series *found = NULL;
    size_t count = 0;
    for (struct series *series = list->series; series < list->series + list->count; series++) {
        if (dataset && strcmp(series->label, dataset) == 0) {
            return series;
        }
        if (dataset ? strstr(series->label, dataset) != NULL : !series->input) {
            found = series;
            count++;
        }
    }
    return count == 1 ? found : NULL;
}

/* The length of the start that two labels share, in whole folders and words. */
static size_t shared_length(const struct series *first, const struct series *second)
{
    size_t shared = 0;
    for (size_t at = 0; first->label[at] && first->label[at] == second->label[at]; at++) {
        shared = isalnum((unsigned char)first->label[at]) ? shared : at + 1;
    }
    return shared;
}

static bool belongs_to_another(const struct series_list *list, const struct series *exposure,
                               const struct series *projections)
{
    for (const struct series *other = list->series; other < list->series + list->count; other++) {
        if (!other->input && other->count > 1 &&
            shared_length(exposure, other) > shared_length(exposure, projections)) {
            return true;
        }
    }
    return false;
}

static bool choose_for_sinogram(struct series_list *list, struct problem *problem)
{
    struct series *projections = find_projections(list);
    if (!projections) {
        return refuse_doubt(list, problem);
    }
    bool is_left[MOST_SERIES];
    for (size_t index = 0; index < list->count; index++) {
        is_left[index] =
            projections->input || belongs_to_another(list, &list->series[index], projections);
    }
    for (size_t index = 0; index < list->count; index++) {
        list->series[index].input = is_left[index] ? NULL : list->series[index].input;
    }
    projections->input = list->decoding->field;
    return series_check_numbers(list->decoding, projections, problem);
}

/* Flats and darks are averaged, so that neither their order nor a gap matters. */
static bool choose_for_other_field(struct series_list *list, struct problem *problem)
{
    const char *field = list->decoding->field;
    bool is_found = false;
    for (struct series *series = list->series; series < list->series + list->count; series++) {
        bool is_taken = list->count == 1 || (series->input && strcmp(series->input, field) == 0);
        series->input = is_taken ? field : NULL;
        is_found |= is_taken;
    }
    return is_found || refuse_doubt(list, problem);
}

bool series_choose(struct series_list *list, struct problem *problem)
{
    for (size_t index = 0; index < list->count; index++) {
        list->series[index].input = input_named_by(list, list->series[index].label);
    }
    return upload_is_for(list->decoding, "sinogram") ? choose_for_sinogram(list, problem)
                                                     : choose_for_other_field(list, problem);
}
