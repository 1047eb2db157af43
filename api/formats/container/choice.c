/* Which of a container's members is meant. Where that is in doubt, nothing is guessed. */
#include "api/formats/container/container.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "api/base/words.h"

enum {
    LIST_SIZE = 440 /* leaves room in a problem's detail for the advice */
};

struct choice {
    const struct decoding *decoding;
    const struct member *only_sparse;
    size_t longest_side; /* among the candidates that are no vectors */
    const struct member *candidates[MOST_MEMBERS];
    size_t count;
};

typedef bool criterion(const struct choice *choice, const struct member *member);

static size_t longest_side(const struct member *member)
{
    size_t longest = 1;
    for (int axis = 0; axis < member->shape.rank; axis++) {
        longest = member->shape.extents[axis] > longest ? member->shape.extents[axis] : longest;
    }
    return longest;
}

static bool is_plainly_angles(const struct member *member)
{
    static const char *const names[] = {"angles", "angle", "theta",          "thetas",
                                        "alphas", "alpha", "rotation_angle", NULL};
    return member_is_vector(member) && find_word(names, member_name(member)) >= 0;
}

static bool is_named_as_angles(const struct member *member)
{
    const char *name = member_name(member);
    const char *unit = NULL;
    return member_is_vector(member) && is_name_for_angles(name, strlen(name), &unit);
}

static bool is_same_array(const struct member *one, const struct member *other)
{
    return one == other || (one && other && one->address && one->address == other->address);
}

static const struct member *find_only_sparse(const struct container *container)
{
    const struct member *found = NULL;
    size_t count = 0;
    for (size_t index = 0; index < container->member_count; index++) {
        if (container_member(container, index)->is_sparse) {
            found = container_member(container, index);
            count++;
        }
    }
    return count == 1 ? found : NULL;
}

static bool fits_rows(const struct member *matrix, const struct member *sinogram)
{
    return matrix && (double)matrix->shape.extents[0] == member_length(sinogram);
}

/* `dataset` is the member's path, or that of a structure around it. */
static bool is_within_dataset(const struct choice *choice, const struct member *member)
{
    const char *dataset = choice->decoding->dataset;
    size_t length = strlen(dataset);
    return strncmp(member->path, dataset, length) == 0 &&
           strchr(member->has_slashes ? "/" : ".({", member->path[length]);
}

static bool suits_field(const struct choice *choice, const struct member *member)
{
    if (upload_is_for(choice->decoding, "matrix")) {
        return member->shape.rank == 2 && !member_is_vector(member);
    }
    if (upload_is_for(choice->decoding, "angles")) {
        return member_is_vector(member);
    }
    if (choice->decoding->dataset && strcmp(choice->decoding->dataset, member->path) == 0) {
        return !member->is_sparse;
    }
    return !member->is_sparse && member_length(member) > 1 && !is_named_as_angles(member) &&
           (!choice->decoding->dataset || is_within_dataset(choice, member));
}

static bool goes_with_sparse(const struct choice *choice, const struct member *member)
{
    return upload_is_for(choice->decoding, "sinogram") ? fits_rows(choice->only_sparse, member)
                                                       : member->is_sparse;
}

static bool is_named_as_field(const struct choice *choice, const struct member *member)
{
    const char *name = member_name(member);
    return strcasecmp(name, choice->decoding->field) == 0 ||
           (upload_is_for(choice->decoding, "sinogram") && strcasecmp(name, "sino") == 0) ||
           (upload_is_for(choice->decoding, "angles") && is_plainly_angles(member));
}

static bool is_list_of_angles(const struct choice *choice, const struct member *member)
{
    return upload_is_for(choice->decoding, "angles") && is_named_as_angles(member);
}

/* A scalar is a setting, and a vector no longer than an array's side describes that array. */
static bool is_data(const struct choice *choice, const struct member *member)
{
    return member_length(member) > (double)choice->longest_side;
}

/* Keeps the candidates that meet the criterion. False if none does, and then all stay. */
static bool prefer(struct choice *choice, criterion *meets)
{
    size_t kept = 0;
    for (size_t index = 0; index < choice->count; index++) {
        if (meets(choice, choice->candidates[index])) {
            choice->candidates[kept++] = choice->candidates[index];
        }
    }
    choice->count = kept > 0 ? kept : choice->count;
    return kept > 0;
}

static size_t longest_candidate_side(const struct choice *choice)
{
    size_t longest = 1;
    for (size_t index = 0; index < choice->count; index++) {
        const struct member *member = choice->candidates[index];
        if (!member_is_vector(member) && longest_side(member) > longest) {
            longest = longest_side(member);
        }
    }
    return longest;
}

static const char *list_candidates(const struct choice *choice, char list[LIST_SIZE])
{
    static const char more[] = ", …";
    size_t length = 0;
    snprintf(list, LIST_SIZE, "no array of numbers");
    for (size_t index = 0; index < choice->count; index++) {
        char text[MEMBER_TEXT_SIZE];
        member_text(choice->candidates[index], text);
        if (length + strlen(", ") + strlen(text) + sizeof more > LIST_SIZE) {
            snprintf(list + length, LIST_SIZE - length, "%s", more);
            break;
        }
        length +=
            (size_t)snprintf(list + length, LIST_SIZE - length, "%s%s", length ? ", " : "", text);
    }
    return list;
}

static void refuse_all(const struct choice *choice, struct problem *problem)
{
    const struct decoding *decoding = choice->decoding;
    char list[LIST_SIZE];
    list_candidates(choice, list);
    if (decoding->dataset) {
        problem_set(problem, PROBLEM_INVALID_OPTION, "dataset",
                    "dataset is \"%.100s\", but it must name a dense array in %s, which holds %s.",
                    decoding->dataset, decoding->field, list);
        return;
    }
    const char *needed = upload_is_for(decoding, "angles") ? "a vector" : "a dense array";
    refuse_file(problem, decoding->field, "holds %s. It needs %s of numbers.", list,
                upload_is_for(decoding, "matrix") ? "a sparse or dense matrix" : needed);
}

static void refuse_several(const struct choice *choice, struct problem *problem)
{
    const char *field = choice->decoding->field;
    char list[LIST_SIZE];
    list_candidates(choice, list);
    if (upload_is_for(choice->decoding, "sinogram")) {
        problem_set(problem, PROBLEM_MISSING_OPTION, "dataset",
                    "%s holds several arrays that could be meant: %s. Pick one with dataset, as in "
                    "dataset=%s.",
                    field, list, choice->candidates[0]->path);
    } else {
        refuse_file(
            problem, field,
            "holds several arrays that could be meant: %s. Save one alone, or name it \"%s\".",
            list, field);
    }
}

const struct member *choose_member(const struct container *container, struct problem *problem)
{
    struct choice choice = {
        .decoding = container->decoding,
        .only_sparse = find_only_sparse(container),
    };
    for (; choice.count < container->member_count; choice.count++) {
        choice.candidates[choice.count] = container_member(container, choice.count);
    }
    if (!prefer(&choice, suits_field)) {
        refuse_all(&choice, problem);
        return NULL;
    }
    prefer(&choice, is_named_as_field);
    prefer(&choice, goes_with_sparse);
    choice.longest_side = longest_candidate_side(&choice);
    prefer(&choice, is_data);
    prefer(&choice, is_list_of_angles);
    for (size_t index = 1; index < choice.count; index++) {
        if (!is_same_array(choice.candidates[index], choice.candidates[0])) {
            refuse_several(&choice, problem);
            return NULL;
        }
    }
    return choice.candidates[0];
}

const struct member *choose_matrix_for(const struct container *container,
                                       const struct member *sinogram)
{
    const struct member *matrix = find_only_sparse(container);
    return fits_rows(matrix, sinogram) ? matrix : NULL;
}

/* A scalar called alpha is far more often a weight than the angle of a scan's only view. */
static bool fits_views(const struct member *angles, const struct member *sinogram)
{
    size_t count = longest_side(angles);
    bool fits = member_is_vector(sinogram) && fmod(member_length(sinogram), (double)count) == 0;
    for (int axis = 0; axis < sinogram->shape.rank; axis++) {
        fits |= sinogram->shape.extents[axis] == count;
    }
    return fits && count > 1;
}

/* How many structures hold both. */
static int nearness(const struct member *one, const struct member *other)
{
    int count = 0;
    for (size_t at = 0; one->path[at] && one->path[at] == other->path[at]; at++) {
        count += one->path[at] == member_separator(one);
    }
    return count;
}

const struct member *choose_angles_for(const struct container *container,
                                       const struct member *sinogram)
{
    const struct member *chosen = NULL;
    int best = -1;
    for (size_t index = 0; index < container->member_count; index++) {
        const struct member *member = container_member(container, index);
        /* A plain name counts for more than any nearness. */
        int score = nearness(member, sinogram) + (is_plainly_angles(member) ? MEMBER_PATH_SIZE : 0);
        if (member != sinogram && is_named_as_angles(member) && fits_views(member, sinogram) &&
            score >= best) {
            chosen = score > best || is_same_array(member, chosen) ? member : NULL;
            best = score;
        }
    }
    return chosen;
}
