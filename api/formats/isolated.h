/* A decoder's run in a child process: the request, the reply, and the check of what it wrote. */
#ifndef API_FORMATS_ISOLATED_H
#define API_FORMATS_ISOLATED_H

#include "api/formats/array/upload.h"

/* In the server: has a child run decode_in_child on the upload. */
decoder isolated_decode;

/* In the child. Returns its exit status, which is 0 for a refusal too. */
int isolated_serve(char **arguments, decoder *decode);

#endif
