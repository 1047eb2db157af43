/*
 * Divides the products into tasks and cache-sized blocks; shear.h has the algebra.
 *
 * Views go in batches whose tables fit a fixed amount of memory. In the forward product a task
 * owns some views, in the adjoint a band of lines. The thread count never decides the order in
 * which a sum is taken.
 */
#include "core/operators/parallel/parallel.h"

#include <stdlib.h>

#include "core/operators/parallel/kernels.h"
#include "core/operators/projector.h"

#define BATCH_BYTES ((size_t)16 << 20)
#define TASKS_PER_THREAD 4

/* A block of at most this many lines and cells stays in the first cache from view to view. */
#define BAND_LINES 32
#define BLOCK_CELLS (3 * KERNEL_WIDTH)

/* Views × lines × floats in a view's tables: a forward task of a millisecond or two. */
#define TASK_WORK ((size_t)1 << 26)

_Static_assert(SHEAR_PADDING >= KERNEL_WIDTH, "kernels must stay within the tables");
_Static_assert(LINES_PADDING_BEFORE >= BAND_LINES &&
                   LINES_PADDING_AFTER >= BAND_LINES + KERNEL_WIDTH,
               "kernels must stay within the lines");

struct products {
    const struct parallel_kernels *kernels;
    tomo_team *team;
    int size;
    size_t bin_count;
    int view_count;
    int first_column_view; /* `shears` has the views that read rows first */
    struct shear *shears;
    struct lines images[SHEAR_LINE_KINDS];
    int batch_size;
    int placed_batch; /* the batch that has the slots, or -1 */
    int band_lines;
    int most_views; /* that a task takes */
    int slab_lines; /* that a forward task takes */
    size_t slot_bytes;
    char *slots;
    void *memory;
};

/* One parallel loop over a batch. */
struct pass {
    const struct products *products;
    struct range views;
    struct range lines;
    int share; /* views for each task */
    const float *source;
    float *target;
};

static int smaller(int a, int b)
{
    return a < b ? a : b;
}

static struct range overlap(struct range a, struct range b)
{
    return (struct range){a.first > b.first ? a.first : b.first, smaller(a.end, b.end)};
}

static int part_count(struct range whole, int length)
{
    return (whole.end - whole.first + length - 1) / length;
}

static struct range part_of(struct range whole, int length, int index)
{
    int first = whole.first + index * length;
    return (struct range){first, smaller(first + length, whole.end)};
}

static void run_over_views(struct pass *pass, tomo_task *task)
{
    int task_count = TASKS_PER_THREAD * tomo_team_thread_count(pass->products->team);
    pass->share = smaller(pass->products->most_views, part_count(pass->views, task_count));
    tomo_team_run(pass->products->team, (size_t)part_count(pass->views, pass->share), task, pass);
}

static void place_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    const struct products *products = pass->products;
    struct range views = part_of(pass->views, pass->share, (int)index);
    for (int view = views.first; view < views.end; view++) {
        size_t slot = (size_t)(view - pass->views.first);
        shear_place(&products->shears[view], products->slots + slot * products->slot_bytes);
    }
}

/* Returns false when there is no such batch, or the team is cancelled. */
static bool begin_batch(struct products *products, int batch, struct pass *pass)
{
    pass->views = part_of((struct range){0, products->view_count}, products->batch_size, batch);
    if (pass->views.first >= pass->views.end) {
        return false;
    }
    if (products->placed_batch != batch) {
        run_over_views(pass, place_task);
        products->placed_batch = batch;
    }
    return !tomo_team_is_cancelled(products->team);
}

/* The cells that a band of lines touches, whether or not they are kept. */
static struct range cells_of_band(const struct shear *shear, struct range band)
{
    int top = shear->shifts[band.first];
    int bottom = shear->shifts[band.end - 1];
    int first = smaller(top, bottom);
    return (struct range){first, first + abs(top - bottom) + shear->size};
}

static void sweep_band(const struct products *products, parallel_kernel *kernel, struct range views,
                       struct range band)
{
    int block_count = part_count((struct range){0, products->size + BAND_LINES}, BLOCK_CELLS);
    for (int block = 0; block < block_count; block++) {
        for (int view = views.first; view < views.end; view++) {
            const struct shear *shear = &products->shears[view];
            struct range kept =
                overlap(cells_of_band(shear, band), (struct range){0, shear->cell_count});
            struct range cells = part_of(kept, BLOCK_CELLS, block);
            if (cells.first < cells.end) {
                kernel(shear, &products->images[shear->lines], band, cells);
            }
        }
    }
}

static void project_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    const struct products *products = pass->products;
    struct range views = part_of(pass->views, pass->share, (int)index);
    if (pass->lines.first == 0) {
        for (int view = views.first; view < views.end; view++) {
            shear_clear(&products->shears[view]);
        }
    }
    for (int band = 0; band < part_count(pass->lines, products->band_lines); band++) {
        sweep_band(products, products->kernels->project, views,
                   part_of(pass->lines, products->band_lines, band));
    }
    if (pass->lines.end == products->size) {
        for (int view = views.first; view < views.end; view++) {
            const struct shear *shear = &products->shears[view];
            shear_fold(shear, pass->target + shear->view * products->bin_count);
        }
    }
}

static void forward(void *state, const float *image, float *data)
{
    struct products *products = state;
    struct range lines = {0, products->size};
    struct pass pass = {.products = products, .target = data};
    lines_split(products->images, SHEAR_LINE_KINDS, image, products->team);
    for (int batch = 0; begin_batch(products, batch, &pass); batch++) {
        for (int slab = 0; slab < part_count(lines, products->slab_lines); slab++) {
            pass.lines = part_of(lines, products->slab_lines, slab);
            run_over_views(&pass, project_task);
        }
    }
}

static void tabulate_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    struct range views = part_of(pass->views, pass->share, (int)index);
    for (int view = views.first; view < views.end; view++) {
        const struct shear *shear = &pass->products->shears[view];
        shear_tabulate(shear, pass->source + shear->view * pass->products->bin_count);
    }
}

static void backproject_task(void *context, size_t index, int thread)
{
    (void)thread;
    const struct pass *pass = context;
    const struct products *products = pass->products;
    int kind = (int)index % SHEAR_LINE_KINDS;
    struct range band = part_of(pass->lines, products->band_lines, (int)index / SHEAR_LINE_KINDS);
    if (pass->views.first == 0) {
        lines_clear(products->images[kind], band.first, band.end);
    }
    struct range views_of_kind[SHEAR_LINE_KINDS] = {
        [SHEAR_ROWS] = {0, products->first_column_view},
        [SHEAR_COLUMNS] = {products->first_column_view, products->view_count},
    };
    sweep_band(products, products->kernels->backproject, overlap(pass->views, views_of_kind[kind]),
               band);
}

static void adjoint(void *state, const float *data, float *image)
{
    struct products *products = state;
    struct pass pass = {.products = products, .lines = {0, products->size}, .source = data};
    for (int batch = 0; begin_batch(products, batch, &pass); batch++) {
        run_over_views(&pass, tabulate_task);
        size_t task_count = SHEAR_LINE_KINDS * (size_t)part_count(pass.lines, products->band_lines);
        tomo_team_run(products->team, task_count, backproject_task, &pass);
    }
    lines_merge(products->images, SHEAR_LINE_KINDS, image, products->team);
}

static void products_free(void *state)
{
    struct products *products = state;
    free(products->memory);
    free(products->shears);
    free(products);
}

static size_t batch_size_of(const struct geometry *geometry)
{
    size_t fitting = BATCH_BYTES / shear_bytes(geometry) + 1;
    return fitting < geometry->scan.view_count ? fitting : geometry->scan.view_count;
}

static size_t scratch_bytes(const struct geometry *geometry)
{
    return SHEAR_LINE_KINDS * lines_bytes(image_size(geometry)) +
           batch_size_of(geometry) * shear_bytes(geometry);
}

size_t parallel_products_bytes(const struct geometry *geometry)
{
    return sizeof(struct products) + geometry->scan.view_count * sizeof(struct shear) +
           scratch_bytes(geometry);
}

static void describe_views(struct products *products, const struct geometry *geometry)
{
    int last = products->view_count - 1;
    for (size_t view = 0; view < geometry->scan.view_count; view++) {
        struct shear shear = shear_of_view(geometry, view);
        int place = shear.lines == SHEAR_ROWS ? products->first_column_view++ : last--;
        products->shears[place] = shear;
    }
}

static void divide_work(struct products *products, const struct geometry *geometry)
{
    struct range lines = {0, products->size};
    products->band_lines = part_count(lines, part_count(lines, BAND_LINES));
    int bands_in_task = (int)(TASK_WORK / (shear_table_floats(geometry) * BAND_LINES)) + 1;
    /* A larger image comes from slower memory, so more views share each reading of it. */
    products->most_views = smaller(4 + products->size / 64, bands_in_task);
    products->slab_lines = bands_in_task / products->most_views * products->band_lines;
}

static void divide_memory(struct products *products)
{
    char *next = products->memory;
    for (int kind = 0; kind < SHEAR_LINE_KINDS; kind++) {
        int order = kind == SHEAR_COLUMNS ? LINES_ARE_COLUMNS : 0;
        products->images[kind] = lines_place((size_t)products->size, order, next);
        next += lines_bytes((size_t)products->size);
    }
    products->slots = next;
}

tomo_status parallel_products_with_kernels_new(const struct geometry *geometry,
                                               const struct parallel_kernels *kernels,
                                               tomo_team *team, tomo_operator **products)
{
    static const tomo_operator_methods methods = {
        .forward = forward,
        .adjoint = adjoint,
        .free = products_free,
    };
    *products = NULL;
    struct products *state = malloc(sizeof *state);
    if (state == NULL) {
        return TOMO_NO_MEMORY;
    }
    *state = (struct products){
        .kernels = kernels,
        .team = team,
        .size = (int)image_size(geometry),
        .bin_count = geometry->scan.bin_count,
        .view_count = (int)geometry->scan.view_count,
        .shears = calloc(geometry->scan.view_count, sizeof(struct shear)),
        .batch_size = (int)batch_size_of(geometry),
        .placed_batch = -1,
        .slot_bytes = shear_bytes(geometry),
        .memory = memory_new(scratch_bytes(geometry)),
    };
    if (state->shears == NULL || state->memory == NULL) {
        products_free(state);
        return TOMO_NO_MEMORY;
    }
    describe_views(state, geometry);
    divide_work(state, geometry);
    divide_memory(state);
    return projector_wrap(geometry, &methods, state, team, products);
}

tomo_status parallel_products_new(const struct geometry *geometry, tomo_instructions instructions,
                                  tomo_team *team, tomo_operator **products)
{
    static const struct parallel_kernels *const kernels[] = {
        [TOMO_INSTRUCTIONS_PORTABLE] = &parallel_kernels_portable,
#ifdef __x86_64__
        [TOMO_INSTRUCTIONS_AVX2] = &parallel_kernels_avx2,
        [TOMO_INSTRUCTIONS_AVX512] = &parallel_kernels_avx512,
#endif
    };
    if (!tomo_instructions_available(instructions)) {
        *products = NULL;
        return TOMO_UNSUPPORTED;
    }
    if (instructions == TOMO_INSTRUCTIONS_BEST) {
        instructions = tomo_instructions_best();
    }
    return parallel_products_with_kernels_new(geometry, kernels[instructions], team, products);
}
