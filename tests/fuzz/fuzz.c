#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>

#include "api/base/folder.h"
#include "api/base/words.h"

const struct limits fuzz_limits = {
    .upload_bytes = 1 << 20,
    .json_bytes = 1 << 20,
    .memory_bytes = 8 << 20,
    .size = 256,
    .bins = 512,
    .views = 512,
    .instructions = TOMO_INSTRUCTIONS_PORTABLE,
};

/* An input may hold a file of a format that is read by a second copy of the program. */
int LLVMFuzzerInitialize(const int *count, char ***arguments)
{
    if (*count > 2 && strcmp((*arguments)[1], SANDBOX_COMMAND) == 0) {
        exit(sandbox_serve(*arguments + 2, decode_in_process));
    }
    return 0;
}

bool require_verdict(bool succeeded, const struct problem *problem)
{
    if (!succeeded) {
        size_t length = strlen(problem->detail);
        require(problem_http_status(problem) / 100 == 4);
        require(length > 0 && utf8_valid_length(problem->detail, length) == length);
    }
    return succeeded;
}

char *copy_new(const uint8_t *bytes, size_t size)
{
    char *copy = malloc(size + 1);
    if (!copy) {
        abort();
    }
    memcpy(copy, bytes, size);
    copy[size] = '\0';
    return copy;
}

struct source *source_new(const uint8_t *bytes, size_t size)
{
    struct problem problem;
    struct source *source = source_from_memory(copy_new(bytes, size), size, &problem);
    require(source != NULL);
    return source;
}

void write_upload(const struct decoding *decoding, const uint8_t *bytes, size_t size)
{
    struct problem problem;
    FILE *upload = file_create(decoding->folder, decoding->field, ".upload", &problem);
    require(file_close(upload, upload && fwrite(bytes, 1, size, upload) == size, &problem));
}

static char folder[PATH_MAX];

static void remove_folder(void)
{
    folder_remove(folder);
}

const char *fuzz_folder(void)
{
    if (!folder[0]) {
        const char *parent = getenv("TMPDIR");
        path_join(folder, parent ? parent : "/tmp", "tomod-fuzz-", "XXXXXX");
        require(mkdtemp(folder) && atexit(remove_folder) == 0);
    }
    return folder;
}
