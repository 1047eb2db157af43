/* Parameters of a header such as `form-data; name="angles"; filename*=utf-8''%CE%B1.npy`. */
#ifndef API_REQUEST_BODY_HEADER_PARAMETER_H
#define API_REQUEST_BODY_HEADER_PARAMETER_H

#include <stddef.h>

enum parameter_result {
    PARAMETER_FOUND,
    PARAMETER_ABSENT,
    PARAMETER_UNCLOSED_QUOTE,
    PARAMETER_TOO_LONG,
};

/*
 * Copies the value, without quotes and escapes. `name` matches in any case. The percent-encoded
 * form `name*=` wins over the plain one; its bytes stay in whatever character set it declares.
 */
enum parameter_result header_parameter(const char *header, const char *name, char *value,
                                       size_t size);

#endif
