/* MATLAB's MAT files, from v5 to v7.3. For a child process only. */
#ifndef API_DECODE_MAT_MAT_H
#define API_DECODE_MAT_MAT_H

#include "api/decode/upload.h"

decoder mat_decode;

#endif
