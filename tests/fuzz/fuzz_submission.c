/* A JSON or URL-encoded body, through every option's parser and every check, to a job. */
#include "api/request/intake/intake.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct problem problem = {0};
    struct submission submission = {0};
    struct job job = {0};
    struct intake *intake = intake_new(NULL, fuzz_folder(), &fuzz_limits, sandbox_decode, &problem);
    bool accepted = intake && intake_feed(intake, (const char *)bytes, size, &problem) &&
                    intake_finish(intake, NULL, NULL, &submission, &problem) &&
                    submission_accept(&submission, &fuzz_limits, &job, &problem);
    if (require_verdict(accepted, &problem)) {
        require(job_part_count(&job) > job_leading_part(&job));
    }
    job_clear(&job);
    submission_clear(&submission);
    intake_free(intake);
    return 0;
}
