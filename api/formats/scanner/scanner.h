/*
 * The description that a laboratory scanner writes beside its projections: lines of KEY=VALUE, as
 * in an INI file. It is kept as the bytes of its UTF-8, and read when a request is accepted.
 */
#ifndef API_FORMATS_SCANNER_SCANNER_H
#define API_FORMATS_SCANNER_SCANNER_H

#include "api/formats/array/array.h"
#include "api/formats/upload/upload.h"

enum {
    SCANNER_MOST_BYTES = 2 << 20, /* with its list of angles */
    SCANNER_NAME_SIZE = 256,
};

/* The lines after this one are those of a file that lists the angles. */
#define SCANNER_LIST_MARK "\n[Listed angles]\n"

/* In millimetres and degrees, and in the conventions of our options. NaN for what is not stated. */
struct scanner {
    double source_origin;
    double source_detector;
    double bin_size;
    double row_size;
    double bin_count;
    double row_count;
    double center;
    double center_row;
    double tilt;
    double white_level; /* what the open beam reads, where the scanner has applied its own flats */
    double view_count;
    double first_angle;
    double angle_step;
};

/* The texts are UTF-8, and end in a NUL. */
bool scanner_recognise(const char *text);

/* What the projections' names begin with, or "". */
void scanner_find_prefix(const char *text, char prefix[SCANNER_NAME_SIZE]);

bool scanner_read(const char *text, struct scanner *scanner, struct problem *problem);

/* Those of its list, or else of its steps. `view_count` stands where it is within one of theirs. */
bool scanner_read_angles(const char *text, const struct scanner *scanner, size_t view_count,
                         struct numbers *angles, struct problem *problem);

/* Writes scanner.npy, from text in any encoding. */
bool scanner_keep(const struct decoding *decoding, const char *bytes, size_t length,
                  struct problem *problem);
decoder scanner_decode;

#endif
