/* MATLAB's MAT files, from v5 to v7.3. For a child process only. */
#ifndef API_FORMATS_MAT_MAT_H
#define API_FORMATS_MAT_MAT_H

#include "api/formats/array/upload.h"

decoder mat_decode;

#endif
