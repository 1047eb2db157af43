#include "core/solvers/strips.h"

#include "core/runtime/loops.h"

enum {
    STRIP_LENGTH = 512,
    SHARE_LENGTH = 32 * STRIP_LENGTH, /* less is not worth sharing */
};

struct strips {
    strip_task *task;
    const void *context;
    size_t length;
};

static void run_share(void *context, size_t share, int thread)
{
    (void)thread;
    const struct strips *strips = context;
    size_t end = smaller_size((share + 1) * SHARE_LENGTH, strips->length);
    for (size_t first = share * SHARE_LENGTH; first < end; first += STRIP_LENGTH) {
        strips->task(strips->context, first, smaller_size(end - first, STRIP_LENGTH));
    }
}

void strips_run(struct vector_space space, strip_task *task, const void *context)
{
    struct strips strips = {task, context, space.length};
    tomo_team_run(space.team, parts_of(space.length, SHARE_LENGTH), run_share, &strips);
}
