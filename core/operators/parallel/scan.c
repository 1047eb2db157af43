#include "core/operators/parallel/scan.h"

#include <stdlib.h>

tomo_status scan_new(const tomo_geometry *geometry, tomo_team *team, struct scan **scan)
{
    *scan = NULL;
    struct scan *made = malloc(sizeof *made + geometry->view_count * sizeof *made->views);
    if (!made) {
        return TOMO_NO_MEMORY;
    }
    made->team = team;
    made->size = geometry->size;
    made->bin_count = geometry->bin_count;
    made->view_count = geometry->view_count;
    for (size_t view = 0; view < geometry->view_count; view++) {
        made->views[view] = view_of(geometry, geometry->angles[view]);
    }
    *scan = made;
    return TOMO_OK;
}
