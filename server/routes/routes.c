#include "server/routes/routes.h"

#define JOB "/v1/jobs/{id}"
#define UPLOAD "/v1/uploads/{id}"
#define TUS .is_tus = true
#define WAIT BIT(QUERY_WAIT)
#define SLICE BIT(QUERY_SLICE)
#define PAGES (BIT(QUERY_LIMIT) | BIT(QUERY_CURSOR))
#define JOB_FILTERS (BIT(QUERY_STATE) | BIT(QUERY_LABEL) | BIT(QUERY_SEARCH))
#define AUDIT_FILTERS (BIT(QUERY_JOB) | BIT(QUERY_OWNER) | BIT(QUERY_ACTION))
#define PUBLIC .audience = AUDIENCE_ANYONE, .is_polled = true
#define PLANE (SLICE | BIT(QUERY_PLANE))
#define FIT BIT(QUERY_FIT)
#define NAMED_SHADES (SHADES | BIT(QUERY_WINDOW))
#define SHADES (BIT(QUERY_MIN) | BIT(QUERY_MAX) | BIT(QUERY_DEPTH) | BIT(QUERY_COLORMAP))
#define LINE (BIT(QUERY_ROW) | BIT(QUERY_COLUMN))
#define SUBMISSION                                                                                 \
    .parameters = WAIT | BIT(QUERY_RESULT), .admit_body = admit_submission,                        \
    .resume = resume_submission

// clang-format off
#define DOWNLOAD(name, handler, its_lane, query) \
    {"GET", JOB "/" name, handler, .lane = (its_lane), .parameters = WAIT | (query), .is_download = true}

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
    {"POST",   JOB "/finish",         finish_job,      .lane = LANE_CONTROL, .parameters = WAIT,
                                                       .resume = resume_finish},
    {"POST",   JOB "/rerun",          rerun_job,       .lane = LANE_INTAKE, SUBMISSION},
    {"POST",   "/v1/jobs",            submit_job,      .lane = LANE_INTAKE, SUBMISSION},
    {"GET",    "/v1/jobs",            list_jobs,       .lane = LANE_QUERY, .parameters = JOB_FILTERS | PAGES,
                                                       .is_polled = true},
    {"GET",    "/v1/audit",           list_audit,      .lane = LANE_CONTROL, .parameters = AUDIT_FILTERS | PAGES,
                                                       .audience = AUDIENCE_ADMINS},

    {"OPTIONS", "/v1/uploads",        describe_uploads, .lane = LANE_NETWORK, TUS, PUBLIC},
    {"POST",   "/v1/uploads",         create_upload,   .lane = LANE_CONTROL, TUS},
    {"GET",    UPLOAD,                get_upload,      .lane = LANE_INTAKE, TUS, .is_impersonal = true},
    {"PATCH",  UPLOAD,                add_piece,       .lane = LANE_INTAKE, TUS, .admit_body = admit_piece},
    {"DELETE", UPLOAD,                delete_upload,   .lane = LANE_CONTROL, TUS},

    DOWNLOAD("tomogram.png",      get_result_png,   LANE_ENCODE, PLANE | NAMED_SHADES | FIT),
    DOWNLOAD("tomogram.npy",      get_result_npy,   LANE_ENCODE, PLANE),
    DOWNLOAD("tomogram.json",     get_result_json,  LANE_ENCODE, SLICE),
    DOWNLOAD("tomogram.tiff",     get_result_tiff,  LANE_ENCODE, SLICE),
    DOWNLOAD("tomogram.nii",      get_result_nifti, LANE_ENCODE, SLICE),
    DOWNLOAD("tomogram.h5",       get_result_hdf5,  LANE_ENCODE, SLICE),
    DOWNLOAD("tomogram.dcm",      get_result_dicom, LANE_ENCODE, SLICE | BIT(QUERY_DICOM_SCALE)),
    DOWNLOAD("series.zip",        get_series,       LANE_ENCODE, BIT(QUERY_DICOM_SCALE)),
    DOWNLOAD("volume",            get_volume,       LANE_ENCODE, 0),
    DOWNLOAD("trial.png",         get_trial,        LANE_MATRIX, SLICE | NAMED_SHADES | FIT | BIT(QUERY_CENTER)),
    DOWNLOAD("sinogram.png",      get_result_png,   LANE_ENCODE, SLICE | NAMED_SHADES | FIT),
    DOWNLOAD("sinogram.npy",      get_result_npy,   LANE_ENCODE, SLICE),
    DOWNLOAD("comparison.png",    get_sheet,        LANE_ENCODE, NAMED_SHADES),
    DOWNLOAD("contact_sheet.png", get_sheet,        LANE_ENCODE, NAMED_SHADES),
    DOWNLOAD("segmentation.png",  get_segmentation, LANE_ENCODE, PLANE),
    DOWNLOAD("profile",           get_profile,      LANE_ENCODE, SLICE | LINE),
    DOWNLOAD("convergence",       get_convergence,  LANE_ENCODE, SLICE),
    DOWNLOAD("sparsity",          get_sparsity,     LANE_MATRIX, 0),
    DOWNLOAD("matrix.png",        get_matrix_png,   LANE_MATRIX, BIT(QUERY_ROW) | SHADES),
    DOWNLOAD("matrix.npz",        get_matrix_npz,   LANE_MATRIX, 0),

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
