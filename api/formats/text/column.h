/* The angles in a CSV file whose other columns hold words, such as file names. */
#ifndef API_FORMATS_TEXT_COLUMN_H
#define API_FORMATS_TEXT_COLUMN_H

#include "api/formats/text/lines.h"

/*
 * If `all` is such a file, and a regular one, blanks out every column but the one that is named as
 * angles. Lines keep their numbers. `bytes` is all.start, for writing.
 */
void column_isolate_angles(struct span all, char *bytes);

#endif
