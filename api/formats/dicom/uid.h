/* UIDs that need no registered root: 2.25, and then a UUID as one decimal number. */
#ifndef API_FORMATS_DICOM_UID_H
#define API_FORMATS_DICOM_UID_H

enum {
    UID_SIZE = 65
};

/* The same `parts`, which end with NULL, always give the same UID. Returns `uid`. */
const char *uid_derive(const char *const *parts, char uid[UID_SIZE]);

#endif
