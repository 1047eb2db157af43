/* What tells a repeated submission from another under the same Idempotency-Key. */
#include <unistd.h>

#include "api/base/folder.h"
#include "api/request/submission.h"

bool submission_fingerprint(const struct submission *submission, const struct job *job,
                            char fingerprint[DIGEST_TEXT_SIZE], struct problem *problem)
{
    struct digest digest = digest_begin();
    digest_add_text(&digest, job->request);
    digest_add_text(&digest, job->carried);
    bool read = true;
    for (enum option option = 0; read && option < OPTION_FILE_COUNT; option++) {
        char name[FILE_NAME_SIZE];
        char path[PATH_MAX];
        if (access(path_join(path, submission->folder, input_file_name(option, name), ""), F_OK) ==
            0) {
            struct source *source = source_from_path(path, problem);
            digest_add_text(&digest, name);
            read = source && digest_add_source(&digest, source, problem);
            source_free(source);
        }
    }
    digest_end(&digest, fingerprint);
    return read;
}
