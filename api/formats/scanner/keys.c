#include "api/formats/scanner/keys.h"

#include <ctype.h>
#include <math.h>

#include "api/formats/upload/upload.h"

enum {
    LONGEST_QUOTED = 60
};

bool next_line(struct span *line)
{
    line->start = line->end + (line->start && *line->end);
    line->end = line->start + strcspn(line->start, "\n");
    return *line->start != '\0';
}

static bool is_alike(struct span span, const char *word)
{
    for (;; span.start++, word++) {
        while (span.start < span.end && !isalnum((unsigned char)*span.start)) {
            span.start++;
        }
        while (*word && !isalnum((unsigned char)*word)) {
            word++;
        }
        if (span.start == span.end || !*word) {
            return span.start == span.end && !*word;
        }
        if (tolower((unsigned char)*span.start) != tolower((unsigned char)*word)) {
            return false;
        }
    }
}

/* Without the quotes that some writers of INI files put around a value. */
static struct span value_after(const char *sign, struct span line)
{
    struct span value = span_trim((struct span){sign + 1, line.end});
    bool is_quoted = span_length(value) >= 2 && *value.start == '"' && value.end[-1] == '"';
    return is_quoted ? (struct span){value.start + 1, value.end - 1} : value;
}

struct span key_text(const char *text, const char *key)
{
    for (struct span line = {NULL, text}; next_line(&line);) {
        const char *start = span_skip(line, " \t");
        const char *sign = span_find(line, "=");
        if (sign < line.end && !is_in_set(*start, ";#") &&
            is_alike((struct span){start, sign}, key)) {
            return value_after(sign, line);
        }
    }
    return (struct span){NULL, NULL};
}

bool key_says(const char *text, const char *key, const char *word)
{
    struct span value = key_text(text, key);
    return value.start && is_alike(value, word);
}

double refuse_key(struct keys *keys, const char *key, const char *rest)
{
    struct span value = key_text(keys->text, key);
    if (!keys->has_failed && value.start) {
        refuse_file(keys->problem, "scanner", ": %s is \"%.*s\", %s", key,
                    (int)smaller(span_length(value), LONGEST_QUOTED), value.start, rest);
    } else if (!keys->has_failed) {
        refuse_file(keys->problem, "scanner",
                    "lacks %s. Add it, or leave the description out and give the geometry as "
                    "options.",
                    key);
    }
    keys->has_failed = true;
    return NAN;
}

/* Windows programs write the comma of their locale, so 1,250 is a fraction unless points are. */
static bool has_decimal_points(const char *text)
{
    for (struct span line = {NULL, text}; next_line(&line);) {
        const char *sign = span_find(line, "=");
        struct numeral numeral;
        if (sign < line.end && numeral_scan(value_after(sign, line), &numeral) &&
            numeral.decimal_mark == '.') {
            return true;
        }
    }
    return false;
}

double key_number(struct keys *keys, const char *key)
{
    struct span value = key_text(keys->text, key);
    struct numeral numeral;
    if (keys->has_failed || value.start == value.end) {
        return NAN;
    }
    if (!numeral_scan(value, &numeral) || (numeral.unit & MEANS_OTHER_UNIT)) {
        return refuse_key(keys, key, "but it must be a number.");
    }
    if (numeral.ambiguous_mark == ',' && has_decimal_points(keys->text)) {
        return refuse_key(keys, key,
                          "and its comma could mark decimals or thousands. Write it as the other "
                          "numbers are written.");
    }
    double number = numeral_value(&numeral);
    return isfinite(number) ? number : refuse_key(keys, key, "but it must be a finite number.");
}

double required_number(struct keys *keys, const char *key)
{
    double number = key_number(keys, key);
    return isnan(number) ? refuse_key(keys, key, "but it must be a number.") : number;
}

double required_positive(struct keys *keys, const char *key)
{
    double number = required_number(keys, key);
    return number > 0 ? number : refuse_key(keys, key, "but it must be above 0.");
}
