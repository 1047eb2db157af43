/* The Python dictionary in an .npy file's header, read but not judged. */
#ifndef API_FORMATS_NPY_DICTIONARY_H
#define API_FORMATS_NPY_DICTIONARY_H

#include <stdbool.h>
#include <stddef.h>

enum {
    NPY_MAX_RANK = 64, /* NumPy's own limit */
    NPY_WORD_SIZE = 32,
};

struct npy_dictionary {
    bool structured; /* the type is a list of fields; if so, nothing else is read */
    char type[NPY_WORD_SIZE];
    bool fortran_order;
    int rank;
    size_t extents[NPY_MAX_RANK]; /* SIZE_MAX for one that does not fit */
};

/* text[length] is NUL. Returns NULL, or what was expected at `*fault_at`, such as "a brace". */
const char *npy_dictionary_parse(const char *text, size_t length, struct npy_dictionary *dictionary,
                                 const char **fault_at);

#endif
