/* The Data Exchange layout: projections, flats, darks and angles side by side in "exchange". */
#include "api/formats/hdf5/scan.h"

#include <string.h>
#include <strings.h>

static const char *const names[SCAN_INPUT_COUNT] = {
    [SCAN_SINOGRAM] = "data",
    [SCAN_FLAT] = "data_white",
    [SCAN_DARK] = "data_dark",
    [SCAN_ANGLES] = "theta",
};

/* Which axes run over the exposures and along the detector's rows. */
struct order {
    int frames;
    int bins;
};

/* The orders that the option `layout` has a name for. */
static const struct {
    int rank;
    struct order order;
    const char *layout;
} layouts[] = {
    {3, {0, 2}, "angles_first"}, {3, {2, 0}, "bins_first"},   {3, {1, 2}, "slices_first"},
    {3, {2, 1}, "angles_last"},  {2, {0, 1}, "angles_first"}, {2, {1, 0}, "bins_first"},
};

static bool has(const struct hdf5_file *file, const char *group, enum scan_input input)
{
    return hdf5_look_for(file, group, names[input]) != HDF5_ABSENT;
}

/* Beside "exchange", groups such as "exchange_1" hold later steps, and are taken only if asked. */
static bool is_exchange(const struct hdf5_file *file, const char *group)
{
    const char *slash = strrchr(group, '/');
    return strncmp(slash ? slash + 1 : group, "exchange", strlen("exchange")) == 0 &&
           (strcmp(group, "exchange") == 0 || file->decoding->dataset ||
            !has(file, "exchange", SCAN_SINOGRAM));
}

/* A file of nothing but "data" may hold flats or darks that were taken by themselves. */
static bool recognise(const struct hdf5_file *file, struct scan *scan)
{
    const char *group = scan->group;
    hdf5_join(scan->data_path, group, names[SCAN_SINOGRAM]);
    if (!is_exchange(file, group)) {
        return false;
    }
    return upload_is_for(file->decoding, "sinogram")
               ? has(file, group, SCAN_SINOGRAM)
               : has(file, group, SCAN_FLAT) || has(file, group, SCAN_DARK) ||
                     has(file, group, SCAN_ANGLES);
}

/* From an attribute such as "theta:y:x" or "y:theta_dark:x". False if it tells no order. */
static bool read_order(const struct hdf5_array *array, struct order *order)
{
    static const char separators[] = ":, ";
    char axes[HDF5_TEXT_SIZE];
    hdf5_read_attribute(array->id, "axes", axes);
    *order = (struct order){-1, -1};
    int rank = 0;
    char *rest = NULL;
    for (const char *name = strtok_r(axes, separators, &rest); name;
         name = strtok_r(NULL, separators, &rest), rank++) {
        order->frames = strncasecmp(name, "theta", strlen("theta")) == 0 ? rank : order->frames;
        order->bins = strcasecmp(name, "x") == 0 ? rank : order->bins;
    }
    return rank == array->shape.rank && order->frames >= 0 && order->bins >= 0;
}

static void put_frames_first(struct hdf5_array *array, struct order order)
{
    int rows = 0 + 1 + 2 - order.frames - order.bins;
    const int axes[] = {order.frames, array->shape.rank == 3 ? rows : order.bins, order.bins};
    hdf5_array_transpose(array, axes);
}

/* The array stays as it is stored wherever it can, since a client's `layout` speaks of that. */
static const char *take_order(struct hdf5_array *data, struct order order)
{
    for (size_t row = 0; row < sizeof layouts / sizeof *layouts; row++) {
        if (layouts[row].rank == data->shape.rank && layouts[row].order.frames == order.frames &&
            layouts[row].order.bins == order.bins) {
            return layouts[row].layout;
        }
    }
    put_frames_first(data, order);
    return "angles_first";
}

/* The standard's own order, unless the number of angles speaks against it. */
static const char *default_layout(const struct hdf5_array *data, const char *group)
{
    struct hdf5_array angles;
    struct problem ignored;
    hdf5_array_open(data->file, group, names[SCAN_ANGLES], &angles, &ignored);
    bool fits = angles.shape.rank == 0 || shape_count(&angles.shape) == data->shape.extents[0];
    hdf5_array_close(&angles);
    return fits ? "angles_first" : NULL;
}

static bool open_part(const struct hdf5_file *file, const struct scan *scan, enum scan_input input,
                      struct scan_part *part, struct problem *problem)
{
    const char *group = scan->group;
    if (!hdf5_array_open(file, group, names[input], &part->array, problem)) {
        return false;
    }
    part->is_absent = !has(file, group, input) || part->array.is_empty;
    struct order order;
    bool is_stated = read_order(&part->array, &order);
    if (input == SCAN_SINOGRAM) {
        part->layout =
            is_stated ? take_order(&part->array, order) : default_layout(&part->array, group);
    } else if (is_stated) {
        put_frames_first(&part->array, order);
    }
    return true;
}

const struct scan_layout data_exchange_layout = {
    .recognise = recognise,
    .open_part = open_part,
};
