#include "server/routes/routes.h"

#define JOB "/v1/jobs/{id}"
#define WAIT BIT(QUERY_WAIT)
#define SLICE BIT(QUERY_SLICE)
#define PAGES (BIT(QUERY_LIMIT) | BIT(QUERY_CURSOR))
#define JOB_FILTERS (BIT(QUERY_STATE) | BIT(QUERY_LABEL))
#define AUDIT_FILTERS (BIT(QUERY_JOB) | BIT(QUERY_OWNER) | BIT(QUERY_ACTION))
#define PUBLIC .audience = AUDIENCE_ANYONE, .is_polled = true
#define PICTURE (BIT(QUERY_MIN) | BIT(QUERY_MAX) | BIT(QUERY_DEPTH) | BIT(QUERY_COLORMAP))
#define LINE (BIT(QUERY_ROW) | BIT(QUERY_COLUMN))
#define SUBMISSION .parameters = WAIT, .admit_body = admit_submission, .resume = resume_submission

// clang-format off
#define PROBES \
    {"GET",    "/healthz",            get_health,      .lane = LANE_NETWORK, PUBLIC}, \
    {"GET",    "/readyz",             get_readiness,   .lane = LANE_CONTROL, PUBLIC}, \
    {"GET",    "/metrics",            get_metrics,     .lane = LANE_CONTROL, .is_polled = true, \
                                                       .is_impersonal = true}

const struct route worker_routes[] = {PROBES, {0}};

const struct route routes[] = {
    {"GET",    JOB,                   get_job,         .lane = LANE_QUERY, .parameters = WAIT,
                                                       .resume = resume_get_job, .is_polled = true},
    {"DELETE", JOB,                   delete_job,      .lane = LANE_CONTROL},
    {"POST",   JOB "/cancel",         cancel_job,      .lane = LANE_CONTROL},
    {"POST",   JOB "/rerun",          rerun_job,       .lane = LANE_INTAKE, SUBMISSION},
    {"POST",   "/v1/jobs",            submit_job,      .lane = LANE_INTAKE, SUBMISSION},
    {"GET",    "/v1/jobs",            list_jobs,       .lane = LANE_QUERY, .parameters = JOB_FILTERS | PAGES,
                                                       .is_polled = true},
    {"GET",    "/v1/audit",           list_audit,      .lane = LANE_CONTROL, .parameters = AUDIT_FILTERS | PAGES,
                                                       .audience = AUDIENCE_ADMINS},

    {"GET",    JOB "/tomogram.png",   get_result_png,  .lane = LANE_ENCODE, .parameters = SLICE | PICTURE},
    {"GET",    JOB "/tomogram.npy",   get_result_npy,  .lane = LANE_ENCODE, .parameters = SLICE},
    {"GET",    JOB "/tomogram.json",  get_result_json, .lane = LANE_ENCODE, .parameters = SLICE},
    {"GET",    JOB "/tomogram.tiff",  get_result_tiff, .lane = LANE_ENCODE, .parameters = SLICE},
    {"GET",    JOB "/tomogram.dcm",   get_result_dicom, .lane = LANE_ENCODE,
                                                       .parameters = SLICE | BIT(QUERY_DICOM_SCALE)},
    {"GET",    JOB "/sinogram.png",   get_result_png,  .lane = LANE_ENCODE, .parameters = SLICE | PICTURE},
    {"GET",    JOB "/sinogram.npy",   get_result_npy,  .lane = LANE_ENCODE, .parameters = SLICE},
    {"GET",    JOB "/comparison.png", get_sheet,       .lane = LANE_ENCODE, .parameters = PICTURE},
    {"GET",    JOB "/contact_sheet.png", get_sheet,    .lane = LANE_ENCODE, .parameters = PICTURE},
    {"GET",    JOB "/segmentation.png", get_segmentation, .lane = LANE_ENCODE, .parameters = SLICE},
    {"GET",    JOB "/profile",        get_profile,     .lane = LANE_ENCODE, .parameters = SLICE | LINE},
    {"GET",    JOB "/convergence",    get_convergence, .lane = LANE_ENCODE, .parameters = SLICE},
    {"GET",    JOB "/sparsity",       get_sparsity,    .lane = LANE_QUERY},
    {"GET",    JOB "/matrix.png",     get_matrix_png,  .lane = LANE_MATRIX,
                                                       .parameters = BIT(QUERY_ROW) | PICTURE},
    {"GET",    JOB "/matrix.npz",     get_matrix_npz,  .lane = LANE_MATRIX},

    {"GET",    "/",                   get_web_file,    .lane = LANE_NETWORK, PUBLIC},
    {"GET",    "/web/{file}",         get_web_file,    .lane = LANE_NETWORK, PUBLIC},
    PROBES,
    {"GET",    "/openapi.yaml",       get_openapi,     .lane = LANE_NETWORK, PUBLIC},
    {"GET",    "/openapi.json",       get_openapi_json, .lane = LANE_ENCODE, PUBLIC},
    {"GET",    "/v1/sample.npy",      get_sample,      .lane = LANE_ENCODE, PUBLIC},
    {"GET",    "/v1/options",         get_options,     .lane = LANE_NETWORK, PUBLIC},
    {0},
};
// clang-format on
