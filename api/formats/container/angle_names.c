/* The names that people give to a list of angles. */
#include "api/formats/container/container.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static const char *const nouns[] = {"angles", "angle", "thetas", "theta", "alphas", "alpha", NULL};
static const char *const qualifiers[] = {"rotation", "rot", "projection", "proj", "tilt", NULL};
static const char *const radians[] = {"radians", "radian", "rads", "rad", NULL};
static const char *const degrees[] = {"degrees", "degree", "degs", "deg", NULL};

/* Moves past the first of `words` that stands at `*at`, and past the marks that follow it. */
static bool take_word(const char **at, const char *end, const char *const *words)
{
    for (; *words; words++) {
        size_t length = strlen(*words);
        if (length <= (size_t)(end - *at) && strncasecmp(*at, *words, length) == 0) {
            for (*at += length; *at < end && !isalnum((unsigned char)**at); (*at)++) {
            }
            return true;
        }
    }
    return false;
}

bool is_name_for_angles(const char *name, size_t length, const char **unit)
{
    const char *end = name + length;
    take_word(&name, end, qualifiers);
    bool has_noun = take_word(&name, end, nouns);
    *unit = take_word(&name, end, radians) ? "rad" : take_word(&name, end, degrees) ? "deg" : NULL;
    return has_noun && name == end;
}
