/* The angles, flats and darks that lie in an archive as lists and arrays beside the images. */
#include "api/formats/series/series.h"

#include <stdlib.h>
#include <string.h>

#include "api/base/words.h"
#include "api/formats/container/container.h"
#include "api/formats/npy/npy.h"
#include "api/formats/text/text.h"

enum {
    LONGEST_LIST_BYTES = 1 << 20
};

/* IMOD's endings, the refined angles before the nominal ones. */
static const char *const tilt_endings[] = {".tlt", ".rawtlt", NULL};

/* Such as angles.txt, theta_rad.npy, scan7_angles.csv and anything.tlt. */
static bool is_list(const char *path, const char **unit)
{
    static const char *const endings[] = {"",     ".txt",  ".csv", ".tsv",
                                          ".dat", ".json", ".npy", NULL};
    const char *name = series_own_name(path);
    const char *ending = strrchr(name, '.') ? strrchr(name, '.') : name + strlen(name);
    *unit = NULL;
    if (find_word(endings, ending) < 0) {
        return find_word(tilt_endings, ending) >= 0;
    }
    for (; name < ending; name += strcspn(name, "_-. ") + 1) {
        if (is_name_for_angles(name, (size_t)(ending - name), unit)) {
            return true;
        }
    }
    return false;
}

/* Higher for a list that is likelier to be that of `projections`; 0 for one in another folder. */
static size_t rate_list(const char *path, const char *projections)
{
    size_t folder = (size_t)(series_own_name(path) - path);
    if (strncmp(path, projections, folder) != 0) {
        return 0;
    }
    const char *dot = strrchr(path + folder, '.');
    bool is_namesake = dot && strncmp(path, projections, (size_t)(dot - path) + 1) == 0;
    bool is_nominal = dot && find_word(tilt_endings, dot) == 1;
    return 4 * folder + (is_namesake ? 2 : 0) + (is_nominal ? 1 : 2);
}

/* The likeliest file for an input. */
struct neighbour {
    const char *path; /* NULL for none */
    size_t index;
    const char *unit;  /* that the name of a list of angles states */
    const char *rival; /* another that is as likely, or NULL */
};

static struct neighbour find_nearest(zip_t *archive, const char *projections, const char *input)
{
    struct neighbour found = {0};
    size_t best = 0;
    for (size_t index = 0; index < (size_t)zip_get_num_entries(archive, 0); index++) {
        const char *path = zip_get_name(archive, index, 0);
        const char *unit = NULL;
        bool is_candidate =
            path && !zip_is_system_file(path) &&
            (strcmp(input, "angles") == 0 ? is_list(path, &unit) : series_names_array(path, input));
        size_t rating = is_candidate ? rate_list(path, projections) : 0;
        if (rating > 0 && rating >= best) {
            found = (struct neighbour){path, index, unit, rating == best ? found.path : NULL};
            best = rating;
        }
    }
    return found;
}

/* Takes over `bytes`. */
static bool keep_list(const struct decoding *decoding, char *bytes, size_t size,
                      struct problem *problem)
{
    struct decoding own = *decoding;
    own.field = "angles";
    if (strncmp(bytes, NPY_MAGIC, strlen(NPY_MAGIC)) == 0) {
        struct array array;
        bool ok = npy_open(source_from_memory(bytes, size, problem), own.field, &array, problem) &&
                  npy_keep(&own, own.field, &array, problem);
        array_close(&array);
        return ok;
    }
    struct numbers numbers = {0};
    bool ok = text_read(bytes, size, own.field, &numbers, problem) &&
              npy_keep_numbers(&own, &numbers, problem);
    free(numbers.values);
    free(bytes);
    return ok;
}

/* The client may have given angles, so a list that cannot be used must not spoil the scan. */
bool series_carry_angles(struct zip_reader *zip, const struct series *projections,
                         struct problem *problem)
{
    struct neighbour list = find_nearest(zip->archive, projections->files->name, "angles");
    struct json_builder *carried = zip->decoding->carried;
    struct problem fault = {0};
    if (!list.path) {
        return true;
    }
    size_t size = 0;
    char *bytes =
        list.rival ? NULL : zip_reader_try(zip, list.index, LONGEST_LIST_BYTES, &size, &fault);
    if (bytes && keep_list(zip->decoding, bytes, size, &fault)) {
        json_put(carried, "angles", cJSON_CreateTrue());
        if (list.unit) {
            json_put_string(carried, "angle_unit", list.unit);
        }
        return true;
    }
    if (fault.code == PROBLEM_OUT_OF_MEMORY || fault.code == PROBLEM_STORAGE_FAILED) {
        *problem = fault;
        return false;
    }
    if (list.rival) {
        problem_set(&fault, PROBLEM_INVALID_FILE, NULL,
                    "both %.200s and %.200s could list them. Send one of them as angles.",
                    list.rival, list.path);
    } else {
        problem_set(&fault, PROBLEM_INVALID_FILE, NULL, "%.200s cannot be read. %s", list.path,
                    fault.detail);
    }
    json_put_string(carried, ANGLES_FAULT, fault.detail);
    return true;
}

static bool carry_array(struct zip_reader *zip, const struct series *projections, const char *input,
                        struct problem *problem)
{
    const struct decoding *decoding = zip->decoding;
    struct neighbour file = find_nearest(zip->archive, projections->files->name, input);
    if (!file.path || file.rival || json_member(decoding->carried->value, input)) {
        return true;
    }
    struct array array = {0};
    bool ok = npy_open(zip_reader_source(zip, file.index, problem), input, &array, problem) &&
              upload_check_decoded(decoding, input, (double)array.source->size, problem) &&
              npy_keep(decoding, input, &array, problem);
    array_close(&array);
    json_put(decoding->carried, input, cJSON_CreateTrue());
    return ok;
}

bool series_carry_arrays(struct zip_reader *zip, const struct series *projections,
                         struct problem *problem)
{
    return carry_array(zip, projections, "flat", problem) &&
           carry_array(zip, projections, "dark", problem);
}
