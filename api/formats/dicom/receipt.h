/* What an archive says about the images of one STOW-RS request. */
#ifndef API_FORMATS_DICOM_RECEIPT_H
#define API_FORMATS_DICOM_RECEIPT_H

#include <stdbool.h>
#include <stddef.h>

/* Only numbers, so that none of the archive's text can travel on. */
struct receipt {
    bool is_readable;
    size_t stored_count; /* with those that it had already */
    size_t failed_count;
    unsigned reason; /* DICOM's code for one of the failures; 0 if it gave none */
    bool is_final;   /* that failure would only recur */
};

/* From DICOM's JSON or XML. An empty answer is readable, and lists nothing. */
struct receipt receipt_read(const char *answer);

#endif
