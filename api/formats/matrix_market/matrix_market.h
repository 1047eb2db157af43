/* The Matrix Market exchange format. */
#ifndef API_FORMATS_MATRIX_MARKET_MATRIX_MARKET_H
#define API_FORMATS_MATRIX_MARKET_MATRIX_MARKET_H

#include "api/formats/upload/upload.h"

bool matrix_market_recognise(const unsigned char *start, size_t length);

decoder matrix_market_decode;

#endif
