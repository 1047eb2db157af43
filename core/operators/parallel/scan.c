#include "core/operators/parallel/scan.h"

#include <stdlib.h>

tomo_status scan_new(const struct geometry *geometry, tomo_team *team, struct scan **scan)
{
    *scan = NULL;
    struct scan *made = malloc(sizeof *made + geometry->scan.view_count * sizeof *made->views);
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    made->team = team;
    made->size = slice_size(geometry);
    made->bin_count = geometry->scan.bin_count;
    made->view_count = geometry->scan.view_count;
    for (size_t view = 0; view < geometry->scan.view_count; view++) {
        made->views[view] = view_of(geometry, geometry->scan.angles[view]);
    }
    *scan = made;
    return TOMO_OK;
}
