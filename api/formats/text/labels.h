/* Rows and columns that hold numbers but no data: an index, a numbered header, angles. */
#ifndef API_FORMATS_TEXT_LABELS_H
#define API_FORMATS_TEXT_LABELS_H

#include "api/formats/text/table.h"

/* Removes what is surely a label, and refuses what may be one. A list ends as one row or column. */
bool labels_remove(const struct text *text, struct table *table);

#endif
