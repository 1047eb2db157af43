#include "api/options/value.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/json.h"
#include "api/base/words.h"
#include "api/options/hints.h"

static void describe_expected(const struct option_row *row, char *text, size_t size)
{
    const char *or_auto = row->can_be_none   ? "auto, none, or "
                          : row->can_be_auto ? "auto, or "
                                             : "";
    switch (row->type) {
    case TYPE_INTEGER:
        snprintf(text, size, "%sa whole number from %.0f to %.0f", or_auto, row->min, row->max);
        break;
    case TYPE_INTEGERS:
        snprintf(text, size, "up to %d whole numbers from %.0f to %.0f, between commas",
                 LONGEST_LIST, row->min, row->max);
        break;
    case TYPE_NUMBER:
        snprintf(text, size, "%sa number from %g to %g, with a decimal point", or_auto, row->min,
                 row->max);
        break;
    case TYPE_PAIR:
        snprintf(text, size, "%stwo numbers from %g to %g, such as 0,180", or_auto, row->min,
                 row->max);
        break;
    case TYPE_BOOLEAN:
        snprintf(text, size, "true or false");
        break;
    case TYPE_CHOICE:
    case TYPE_CHOICES:
        list_words(row->choices, ANY_VALUE, text, size);
        break;
    case TYPE_SELECTION:
        snprintf(text, size, "whole numbers or ranges between commas, such as 5,9 or 10:20:2");
        break;
    case TYPE_TEXT:
        snprintf(text, size, "UTF-8 text of at most %.0f bytes", row->max);
        break;
    case TYPE_OBJECT:
        snprintf(text, size, "a JSON object");
        break;
    case TYPE_FILE:
        snprintf(text, size, "a file");
        break;
    }
}

static cJSON *refuse(const struct option_row *row, const char *found, struct problem *problem)
{
    char expected[256];
    describe_expected(row, expected, sizeof expected);
    struct hint hint = hint_for_choice(row, found);
    char advice[128] = "";
    if (hint.name) {
        snprintf(advice, sizeof advice, " Use %s=%s.%s", row->name, hint.name, hint.remark);
    }
    problem_set(problem, PROBLEM_INVALID_OPTION, row->name,
                "%s is \"%.60s%s\", but it must be %s.%s", row->name, found,
                strlen(found) > 60 ? "…" : "", expected, advice);
    return NULL;
}

static cJSON *allocated(cJSON *value, struct problem *problem)
{
    if (!value) {
        problem_no_memory(problem);
    }
    return value;
}

static bool in_range(const struct option_row *row, double number)
{
    return number >= row->min && number <= row->max &&
           ((row->type != TYPE_INTEGER && row->type != TYPE_INTEGERS) || number == floor(number));
}

/* Items between commas, as people type them or as JSON prints them. */
struct items {
    const char *next; /* NULL after the last */
    char text[64];
};

static bool next_item(struct items *items)
{
    static const char wrapping[] = " \t\r\n[]()\"'";
    if (!items->next) {
        return false;
    }
    const char *start = items->next + strspn(items->next, wrapping);
    size_t length = strcspn(start, ",");
    items->next = start[length] ? start + length + 1 : NULL;
    while (length > 0 && strchr(wrapping, start[length - 1])) {
        length--;
    }
    /* One that is too long becomes empty, and so is refused. */
    snprintf(items->text, sizeof items->text, "%.*s", length < sizeof items->text ? (int)length : 0,
             start);
    return true;
}

/* Returns how many there are, or 0 if any is amiss. */
static int parse_numbers(const struct option_row *row, const char *text,
                         double numbers[LONGEST_LIST])
{
    int count = 0;
    for (struct items items = {.next = text}; next_item(&items); count++) {
        if (count == LONGEST_LIST ||
            !parse_number(items.text, strlen(items.text), &numbers[count]) ||
            !in_range(row, numbers[count])) {
            return 0;
        }
    }
    return count;
}

/* A name may be written with hyphens, as ram-lak is. */
static int find_choice(const struct option_row *row, char *name)
{
    for (char *hyphen = strchr(name, '-'); hyphen; hyphen = strchr(hyphen, '-')) {
        *hyphen = '_';
    }
    return find_word(row->choices, name);
}

/* Likewise. A repeat is passed over. */
static int parse_choices(const struct option_row *row, const char *text,
                         const char *names[LONGEST_LIST])
{
    int count = 0;
    unsigned seen = 0;
    for (struct items items = {.next = text}; next_item(&items);) {
        int choice = find_choice(row, items.text);
        if (choice < 0) {
            return 0;
        }
        if (!(seen & BIT(choice))) {
            names[count++] = row->choices[choice];
        }
        seen |= BIT(choice);
    }
    return count;
}

static cJSON *selection_value_new(const char *text)
{
    cJSON *value = cJSON_CreateString(text);
    if (value) {
        selection_compact(value->valuestring);
    }
    return value;
}

cJSON *value_from_text(const struct option_row *row, const char *text, struct problem *problem)
{
    static const char *const booleans[] = {"false", "true", "0",  "1", "no",
                                           "yes",   "off",  "on", NULL};
    double numbers[LONGEST_LIST];
    size_t length = strlen(text);
    const char *names[LONGEST_LIST];
    int word = -1;
    int count = 0;

    if (row->can_be_auto && find_word((const char *const[]){"auto", NULL}, text) == 0) {
        return allocated(cJSON_CreateString("auto"), problem);
    }
    if (row->can_be_none && find_word((const char *const[]){"none", NULL}, text) == 0) {
        return allocated(cJSON_CreateString("none"), problem);
    }
    switch (row->type) {
    case TYPE_INTEGER:
    case TYPE_NUMBER:
        if (parse_number(text, length, numbers) && in_range(row, numbers[0])) {
            return allocated(cJSON_CreateNumber(numbers[0]), problem);
        }
        break;
    case TYPE_INTEGERS:
        count = parse_numbers(row, text, numbers);
        if (count > 0) {
            return allocated(count == 1 ? cJSON_CreateNumber(numbers[0])
                                        : cJSON_CreateDoubleArray(numbers, count),
                             problem);
        }
        break;
    case TYPE_PAIR:
        if (parse_numbers(row, text, numbers) == 2) {
            return allocated(cJSON_CreateDoubleArray(numbers, 2), problem);
        }
        break;
    case TYPE_BOOLEAN:
        word = find_word(booleans, text);
        if (word >= 0) {
            return allocated(cJSON_CreateBool(word % 2), problem);
        }
        break;
    case TYPE_CHOICE:
    case TYPE_CHOICES:
        count = parse_choices(row, text, names);
        if (count == 1 || (count > 1 && row->type == TYPE_CHOICES)) {
            return allocated(count == 1 ? cJSON_CreateString(names[0])
                                        : cJSON_CreateStringArray(names, count),
                             problem);
        }
        break;
    case TYPE_SELECTION:
        if (selection_is_valid(text)) {
            return allocated(selection_value_new(text), problem);
        }
        break;
    case TYPE_TEXT:
        if ((double)length <= row->max && utf8_valid_length(text, length) == length) {
            return allocated(cJSON_CreateString(text), problem);
        }
        break;
    case TYPE_OBJECT:
        return object_from_text(row, text, problem);
    case TYPE_FILE:
        word = row->choices ? find_word(row->choices, text) : -1;
        if (word >= 0) {
            return allocated(cJSON_CreateString(row->choices[word]), problem);
        }
        break;
    }
    return refuse(row, text, problem);
}

cJSON *value_from_json(const struct option_row *row, const cJSON *sent, struct problem *problem)
{
    if (cJSON_IsString(sent)) {
        return value_from_text(row, sent->valuestring, problem);
    }
    if (row->type == TYPE_OBJECT) {
        return object_from_json(row, sent, problem);
    }
    if (cJSON_IsNumber(sent) && !isfinite(sent->valuedouble)) {
        return refuse(row, "infinite", problem);
    }
    char *text = json_print(sent);
    if (!text) {
        return allocated(NULL, problem);
    }
    cJSON *value =
        row->type == TYPE_TEXT ? refuse(row, text, problem) : value_from_text(row, text, problem);
    free(text);
    return value;
}
