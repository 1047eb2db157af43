#include "api/documents/job.h"

#include <stdlib.h>
#include <string.h>

#include "api/base/json.h"
#include "api/base/words.h"
#include "api/options/table.h"
#include "api/options/value.h"

const char *const job_state_names[] = {
    [JOB_QUEUED] = "queued", [JOB_RUNNING] = "running",     [JOB_SUCCEEDED] = "succeeded",
    [JOB_FAILED] = "failed", [JOB_CANCELLED] = "cancelled", NULL,
};

static const struct download {
    const char *name;
    const char *link; /* NULL for one that not every job of those kinds can make */
    unsigned kinds;
    const char *output; /* the stored array that it is made from, if any */
} downloads[] = {
    {"tomogram.png", "tomogram_png", SOLVING_KINDS, "tomogram"},
    {"tomogram.npy", "tomogram_npy", SOLVING_KINDS, "tomogram"},
    {"tomogram.json", "tomogram_json", SOLVING_KINDS, "tomogram"},
    {"tomogram.tiff", "tomogram_tiff", SOLVING_KINDS, "tomogram"},
    {"tomogram.dcm", "tomogram_dcm", SOLVING_KINDS, "tomogram"},
    {"tomogram.nii", "tomogram_nii", SOLVING_KINDS, "tomogram"},
    {"tomogram.h5", "tomogram_h5", SOLVING_KINDS, "tomogram"},
    {"series.zip", "series_zip", SOLVING_KINDS, "tomogram"},
    {"volume", "volume", SOLVING_KINDS, "tomogram"},
    {"segmentation.png", "segmentation_png", SOLVING_KINDS, "tomogram"},
    {"trial.png", NULL, BIT(KIND_RECONSTRUCT), "tomogram"},
    {"profile", "profile", SOLVING_KINDS, "tomogram"},
    {"comparison.png", "comparison_png", BIT(KIND_COMPARE), "tomogram"},
    {"contact_sheet.png", "contact_sheet_png", BIT(KIND_DOSE_STUDY), "tomogram"},
    {"convergence", "convergence", BIT(KIND_RECONSTRUCT), "convergence"},
    {"sinogram.png", "sinogram_png", ~BIT(KIND_MATRIX), "sinogram"},
    {"sinogram.npy", "sinogram_npy", ~BIT(KIND_MATRIX), "sinogram"},
    {"sparsity", "sparsity", ANY_VALUE, NULL},
    {"matrix.png", "matrix_png", ANY_VALUE, NULL},
    {"matrix.npz", "matrix_npz", ANY_VALUE, NULL},
    {0},
};

bool begins_with_id(const char *text)
{
    return strspn(text, "0123456789abcdef") == JOB_ID_SIZE - 1;
}

void job_clear(struct job *job)
{
    free(job->kind);
    free(job->label);
    free(job->file_name);
    free(job->rerun_of);
    free(job->kept_parts);
    free(job->request);
    free(job->carried);
    free(job->inputs);
    free(job->options);
    free(job->warnings);
    free(job->result);
    free(job->error);
    free(job->metadata);
    free(job->deliveries);
    *job = (struct job){0};
}

bool job_has_ended(const struct job *job)
{
    return job->state != JOB_QUEUED && job->state != JOB_RUNNING;
}

bool job_option_number(const struct job *job, enum option option, double *number,
                       struct problem *problem)
{
    cJSON *options = json_parse(job->options);
    *number = json_number(options, option_table[option].name);
    bool is_read = options || problem_no_memory(problem);
    cJSON_Delete(options);
    return is_read;
}

bool job_is_study(const struct job *job)
{
    int kind = find_word(option_table[OPTION_KIND].choices, job->kind);
    return kind == KIND_COMPARE || kind == KIND_DOSE_STUDY;
}

size_t job_part_count(const struct job *job)
{
    return (job->slice_count + job->slices_per_part - 1) / job->slices_per_part;
}

size_t job_leading_part(const struct job *job)
{
    return job->slice_count / 2 / job->slices_per_part;
}

size_t job_slices_in_part(const struct job *job, size_t part)
{
    size_t left = job->slice_count - part * job->slices_per_part;
    return left < job->slices_per_part ? left : job->slices_per_part;
}

size_t job_stored_part(const struct job *job, size_t place)
{
    return selection_at(job->kept_parts, place);
}

static bool offers(const struct job *job, const struct download *download)
{
    int kind = find_word(option_table[OPTION_KIND].choices, job->kind);
    return kind >= 0 && (download->kinds & BIT(kind));
}

/* The last, empty row if there is none. */
static const struct download *find_download(const char *name)
{
    const struct download *row = downloads;
    while (row->name && strcmp(row->name, name) != 0) {
        row++;
    }
    return row;
}

bool job_offers(const struct job *job, const char *download)
{
    return offers(job, find_download(download));
}

const char *download_output(const char *download)
{
    return find_download(download)->output;
}

static cJSON *links_new(const struct job *job)
{
    char path[128];
    struct json_builder links = json_object();
    char *end = stpcpy(stpcpy(path, "/v1/jobs/"), job->id);
    json_put_string(&links, "self", path);
    for (const struct download *row = downloads; job->state == JOB_SUCCEEDED && row->name; row++) {
        if (row->link && offers(job, row)) {
            stpcpy(stpcpy(end, "/"), row->name);
            json_put_string(&links, row->link, path);
        }
    }
    return json_finish(&links);
}

cJSON *job_document_new(const struct job *job)
{
    struct json_builder document = json_object();
    json_put_string(&document, "id", job->id);
    json_put_string(&document, "kind", job->kind);
    json_put_string(&document, "state", job_state_names[job->state]);
    json_put_number(&document, "progress", job->progress);
    json_put_string(&document, "label", job->label);
    json_put_string(&document, "file_name", job->file_name);
    json_put_string(&document, "rerun_of", job->rerun_of);
    json_put_string(&document, "priority", priority_names[job->priority]);
    json_put_string(&document, "owner", job->owner[0] ? job->owner : NULL);
    json_put_printed(&document, "metadata", job->metadata);
    json_put_time(&document, "created_at", job->created_at);
    json_put_time(&document, "started_at", job->started_at);
    json_put_time(&document, "finished_at", job->finished_at);
    json_put_printed(&document, "inputs", job->inputs);
    json_put_printed(&document, "given", job->request);
    json_put_printed(&document, "options", job->options);
    json_put_printed(&document, "warnings", job->warnings);
    json_put_printed(&document, "error", job->error);
    json_put_printed(&document, "result", job->state == JOB_SUCCEEDED ? job->result : NULL);
    json_put_printed(&document, "deliveries", job->deliveries ? job->deliveries : "{}");
    json_put(&document, "links", links_new(job));
    return json_finish(&document);
}
