/*
 * Characters from text in UTF-8, UTF-16, UTF-32 or a Windows code page.
 *
 * iconv would replace only read_narrow and read_wide, with no less code. It allocates, and a
 * format's recogniser could not report that failing. It stops at each byte of a code page, so that
 * CP1252 angles with degree signs take 13% more instructions (glibc 2.36). On clean UTF-8 it is
 * quicker, but this stream is only 4% of reading a table.
 */
#include "api/formats/text/text.h"

#include <ctype.h>
#include <string.h>

#include "api/base/words.h"

enum {
    LONGEST_CHARACTER = 4,
    SAMPLE_SIZE = 512,
    REPLACEMENT = 0xfffd,
    DROPPED = -2,
};

static size_t available(const struct text_stream *stream)
{
    return (size_t)(stream->end - stream->at);
}

static void detect_encoding(struct text_stream *stream)
{
    static const struct {
        const char *bytes;
        size_t size;
        bool big_endian;
    } marks[] = {
        {"\xff\xfe\0\0", 4, false},
        {"\0\0\xfe\xff", 4, true},
        {"\xff\xfe", 2, false},
        {"\xfe\xff", 2, true},
    };
    for (size_t index = 0; index < sizeof marks / sizeof *marks; index++) {
        if (available(stream) >= marks[index].size &&
            memcmp(stream->at, marks[index].bytes, marks[index].size) == 0) {
            stream->unit_size = marks[index].size;
            stream->big_endian = marks[index].big_endian;
            return;
        }
    }
    /* Without a mark, UTF-16 shows in the zero high bytes of its digits. */
    size_t length = smaller(available(stream), SAMPLE_SIZE);
    size_t zeros[2] = {0};
    for (size_t index = 0; index < length; index++) {
        zeros[index % 2] += stream->at[index] == 0;
    }
    stream->big_endian = zeros[0] > zeros[1];
    stream->unit_size = zeros[!stream->big_endian] > length / 4 ? 2 : 1;
}

static void refill(struct text_stream *stream)
{
    size_t kept = available(stream);
    memmove(stream->window, stream->at, kept);
    kept += fread(stream->window + kept, 1, sizeof stream->window - kept, stream->in);
    stream->at = stream->window;
    stream->end = stream->window + kept;
    stream->in = kept == sizeof stream->window ? stream->in : NULL;
}

void text_stream_from_memory(struct text_stream *stream, const void *bytes, size_t length)
{
    *stream = (struct text_stream){.at = bytes, .end = (const unsigned char *)bytes + length};
    detect_encoding(stream);
}

void text_stream_from_file(struct text_stream *stream, FILE *in)
{
    *stream = (struct text_stream){.at = stream->window, .end = stream->window, .in = in};
    refill(stream);
    detect_encoding(stream);
}

/*
 * A byte that is not UTF-8 is from a code page. Windows's agree on all that can belong to a number:
 * the dash, the no-break space and the degree sign. Inlined, this would slow down ASCII too.
 */
__attribute__((noinline)) static int32_t read_beyond_ascii(struct text_stream *stream)
{
    unsigned char byte = *stream->at;
    uint32_t point = 0;
    size_t length = utf8_read_character(stream->at, available(stream), &point);
    stream->at += length > 0 ? length : 1;
    if (length > 0) {
        return (int32_t)point;
    }
    return byte == 0x96 ? '-' : byte < 0xa0 ? REPLACEMENT : byte;
}

static int32_t read_narrow(struct text_stream *stream)
{
    return *stream->at < 0x80 ? *stream->at++ : read_beyond_ascii(stream);
}

/* Nothing beyond the basic plane belongs to a number. */
static int32_t read_wide(struct text_stream *stream)
{
    size_t size = stream->unit_size;
    if (available(stream) < size) {
        stream->at = stream->end;
        return REPLACEMENT;
    }
    uint32_t point = 0;
    for (size_t index = 0; index < size; index++) {
        point = point << 8 | stream->at[stream->big_endian ? index : size - 1 - index];
    }
    stream->at += size;
    return point > 0xffff || (point >= 0xd800 && point < 0xe000) ? REPLACEMENT : (int32_t)point;
}

static int32_t fold(int32_t point)
{
    static const struct {
        int32_t first, last, folded;
    } ranges[] = {
        {'\v', '\f', '\n'},
        {0x1a, 0x1a, ' '}, /* ends a file from DOS */
        {0x85, 0x85, '\n'},
        {0x2000, 0x200a, NO_BREAK_SPACE},
        {0x200b, 0x200f, DROPPED},
        {0x2010, 0x2013, '-'},
        {0x201c, 0x201e, '"'},
        {0x2028, 0x2029, '\n'},
        {0x202f, 0x202f, NO_BREAK_SPACE},
        {0x2212, 0x2212, '-'},
        {0x3000, 0x3000, ' '},
        {0xfeff, 0xfeff, DROPPED},
    };
    if (point >= ' ' && point < 0x80) {
        return point;
    }
    for (size_t index = 0; index < sizeof ranges / sizeof *ranges; index++) {
        if (point >= ranges[index].first && point <= ranges[index].last) {
            return ranges[index].folded;
        }
    }
    bool is_full_width = point >= 0xff01 && point <= 0xff5e;
    return is_full_width ? point - 0xff01 + '!' : point;
}

int32_t text_stream_next(struct text_stream *stream)
{
    for (;;) {
        if (stream->in && available(stream) < LONGEST_CHARACTER) {
            refill(stream);
        }
        if (available(stream) == 0) {
            return EOF;
        }
        int32_t point = fold(stream->unit_size == 1 ? read_narrow(stream) : read_wide(stream));
        bool is_dropped = point == DROPPED || (point == '\n' && stream->after_return);
        stream->after_return = point == '\r';
        if (!is_dropped) {
            return point == '\r' ? '\n' : point;
        }
    }
}

bool text_is_control(int32_t character)
{
    return character >= 0 && character < ' ' && character != '\t' && character != '\n';
}

static bool append_character(struct buffer *buffer, int32_t point)
{
    static const unsigned char leads[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t length = point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
    unsigned char bytes[LONGEST_CHARACTER];
    for (size_t index = length - 1; index > 0; index--, point >>= 6) {
        bytes[index] = (unsigned char)(0x80 | (point & 0x3f));
    }
    bytes[0] = (unsigned char)(leads[length] | point);
    return buffer_append(buffer, bytes, length);
}

static void blank_no_break_spaces(char *text)
{
    for (char *at = text; (at = strstr(at, "\xc2\xa0")); at += 2) {
        if (at == text || !isdigit((unsigned char)at[-1]) || strspn(at + 2, "0123456789") != 3) {
            at[0] = at[1] = ' ';
        }
    }
}

bool text_to_utf8(const void *bytes, size_t length, struct buffer *decoded)
{
    struct text_stream stream;
    text_stream_from_memory(&stream, bytes, length);
    for (int32_t point; (point = text_stream_next(&stream)) != EOF;) {
        if (!append_character(decoded, point)) {
            return false;
        }
    }
    if (buffer_text(decoded)[0]) {
        blank_no_break_spaces(decoded->bytes);
    }
    return true;
}
