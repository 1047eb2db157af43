/* Bodies that are written whole before they are sent. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "server/http/route.h"
#include "server/system/files.h"

/* A client may be slow to take its reply, so all that are held in memory share one limit. */
static const double most_spooled_bytes = 16 << 20;
static atomic_ullong spooled_bytes;

FILE *reply_spool_new(const char *scratch, double expected_bytes, struct problem *problem)
{
    bool fits = expected_bytes <= LARGEST_SPOOL_IN_MEMORY &&
                expected_bytes + (double)spooled_bytes <= most_spooled_bytes;
    int descriptor =
        fits || !scratch ? memfd_create("reply", MFD_CLOEXEC) : scratch_file_new(scratch);
    FILE *spool = descriptor >= 0 ? fdopen(descriptor, "w+b") : NULL;
    if (!spool) {
        problem_storage(problem, "create a file");
        if (descriptor >= 0) {
            close(descriptor);
        }
    }
    return spool;
}

struct spooled {
    struct source source;
    int descriptor;
};

static bool read_spooled(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    return descriptor_read(((struct spooled *)source)->descriptor, offset, length, bytes);
}

static void free_spooled(struct source *source)
{
    spooled_bytes -= source->size;
    close(((struct spooled *)source)->descriptor);
    free(source);
}

/* Takes over the descriptor. Only a file in memory has seals to ask for. */
static struct source *spooled_source_new(int descriptor, struct problem *problem)
{
    if (fcntl(descriptor, F_GET_SEALS) < 0) {
        return source_from_descriptor(descriptor, problem);
    }
    struct spooled *spooled = malloc(sizeof *spooled);
    if (!spooled) {
        close(descriptor);
        problem_no_memory(problem);
        return NULL;
    }
    uint64_t size = (uint64_t)lseek(descriptor, 0, SEEK_END);
    *spooled = (struct spooled){{size, read_spooled, free_spooled}, descriptor};
    spooled_bytes += size;
    return &spooled->source;
}

bool reply_spool(struct reply *reply, const char *content_type, FILE *spool, bool written,
                 struct problem *problem)
{
    int descriptor = spool && written ? fcntl(fileno(spool), F_DUPFD_CLOEXEC, 0) : -1;
    written = written && (descriptor >= 0 || problem_storage(problem, "open a file"));
    if (file_close(spool, written, problem)) {
        return reply_source(reply, content_type, spooled_source_new(descriptor, problem));
    }
    if (descriptor >= 0) {
        close(descriptor);
    }
    return false;
}
