/* Whether DICOM can hold a text that a client gave, and how it spells it. */
#ifndef API_FORMATS_DICOM_VALUES_H
#define API_FORMATS_DICOM_VALUES_H

enum value_type {
    VALUE_SHORT_TEXT, /* SH */
    VALUE_LONG_TEXT,  /* LO */
    VALUE_NAME,       /* PN */
    VALUE_DATE,       /* DA */
    VALUE_TIME,       /* TM */
    VALUE_UID,        /* UI */
    VALUE_SEX,        /* CS */
};

/* A name's three forms of 64 characters, of up to four bytes each. */
enum {
    VALUE_SIZE = 3 * (64 * 4 + 1)
};

/*
 * `text` is UTF-8 and not empty. Returns NULL and fills `value`, or else says what the text must
 * be, to follow "it must", without quoting it.
 */
const char *value_convert(enum value_type type, const char *text, char value[VALUE_SIZE]);

#endif
