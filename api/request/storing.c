/* What an archive needs of a job. */
#include "api/base/warnings.h"
#include "api/formats/dicom/dicom.h"
#include "api/request/steps.h"

/* Other jobs may never become DICOM, so their metadata is held to its rules only at a download. */
bool check_storing(struct plan *plan, struct problem *problem)
{
    if (!option_is_set(&plan->options, OPTION_STORE_TO)) {
        return true;
    }
    struct identity identity;
    if (!identity_read(plan->options.values[OPTION_METADATA], &identity, problem)) {
        return false;
    }
    if (!identity.values[ATTRIBUTE_PATIENT_ID][0]) {
        add_warning(&plan->warnings, "patient_id_missing", "metadata",
                    "The images go to the archive without a patient ID, so it may refuse them or "
                    "file them with others that have none. Give patient_id in metadata.");
    }
    return volume_check_size(plan->geometry.size, problem);
}
