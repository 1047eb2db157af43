/* Every address that the server answers. */
#ifndef SERVER_ROUTES_ROUTES_H
#define SERVER_ROUTES_ROUTES_H

#include "server/http/route.h"

extern const struct route routes[];

/* Those of a machine that only runs jobs. */
extern const struct route worker_routes[];

/* about.c */
handler get_health, get_readiness, get_metrics, get_sample, get_options;

/* web.c */
handler get_web_file, get_openapi, get_openapi_json;

/* submit.c */
handler admit_submission, submit_job, rerun_job, resume_submission;

/* jobs.c */
handler get_job, resume_get_job, cancel_job, finish_job, resume_finish, delete_job;

/* uploads.c. The finder gives a submission its owner's uploads. */
handler describe_uploads, create_upload, get_upload, admit_piece, add_piece, delete_upload;
struct upload_finder upload_finder_of(const struct request *request);

/* lists.c */
handler list_jobs, list_audit;

/* results.c */
handler get_result_npy, get_result_json, get_convergence;

/* pictures.c */
handler get_result_png;

/* trial.c */
handler get_trial;

/* volumes.c */
handler get_result_tiff, get_result_nifti, get_result_hdf5, get_volume;

/* dicom.c */
handler get_result_dicom, get_series;

/* analysis.c */
handler get_segmentation, get_profile;

/* sheets.c */
handler get_sheet;

/* matrix.c */
handler get_sparsity, get_matrix_png, get_matrix_npz;

#endif
