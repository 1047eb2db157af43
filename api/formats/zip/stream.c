/*
 * After PKWARE's APPNOTE. Each file is stored in a slot of one length, which the padding in its
 * local header fills, so the archive's length and every offset are known before any file is made.
 * libzip can only write an archive from its start to its end.
 */
#include "api/formats/zip/stream.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <zlib.h>

#include "api/base/packer.h"

enum {
    LOCAL_HEADER_BYTES = 30,
    GROWTH_HINT_BYTES = 8,
    ENTRY_BYTES = 46,
    ZIP64_FIELD_BYTES = 12,
    END_BYTES = 22,
    ZIP64_END_BYTES = 56 + 20,
    FIRST_OF_JANUARY_1980 = 0x21,
    NAME_SIZE = 48,
};

struct archive {
    struct source source;
    struct zip_series series;
    int digits;
    size_t name_length;
    uint64_t slot_bytes;
    uint64_t entry_bytes;
    bool is_zip64;
    struct source *open_file; /* may be NULL */
    size_t open_index;
    struct summary {
        bool is_known;
        uint32_t checksum;
        uint32_t size;
    } summaries[];
};

static uint64_t least_header_bytes(const struct archive *archive)
{
    return LOCAL_HEADER_BYTES + archive->name_length + GROWTH_HINT_BYTES;
}

static bool open_file(struct archive *archive, size_t index, struct problem *problem)
{
    if (!archive->open_file || archive->open_index != index) {
        source_free(archive->open_file);
        archive->open_file = archive->series.open(archive->series.context, index, problem);
        archive->open_index = index;
    }
    return archive->open_file;
}

static bool summarise(struct archive *archive, size_t index, struct problem *problem)
{
    if (archive->summaries[index].is_known) {
        return true;
    }
    if (!open_file(archive, index, problem)) {
        return false;
    }
    uint64_t size = archive->open_file->size;
    if (size + least_header_bytes(archive) > archive->slot_bytes) {
        errno = EFBIG;
        return false;
    }
    unsigned char block[32 * 1024];
    uLong checksum = 0;
    for (uint64_t done = 0; done < size; done += sizeof block) {
        size_t length = smaller(size - done, sizeof block);
        if (!source_read(archive->open_file, done, length, block, problem)) {
            return false;
        }
        checksum = crc32(checksum, block, (uInt)length);
    }
    archive->summaries[index] = (struct summary){true, (uint32_t)checksum, (uint32_t)size};
    return true;
}

/* What a local header and an entry of the directory share. */
static void pack_description(struct packer *out, const struct archive *archive, size_t index,
                             size_t extra_bytes)
{
    const struct summary *summary = &archive->summaries[index];
    pack_number(out, archive->is_zip64 ? 45 : 10, 2); /* the version that it takes */
    pack_zeros(out, 6);                               /* no flags, no compression, midnight */
    pack_number(out, FIRST_OF_JANUARY_1980, 2);
    pack_bytes(out, (const uint32_t[]){summary->checksum, summary->size, summary->size}, 12);
    pack_number(out, archive->name_length, 2);
    pack_number(out, extra_bytes, 2);
}

static void pack_name(struct packer *out, const struct archive *archive, size_t index)
{
    char name[NAME_SIZE];
    snprintf(name, sizeof name, "%0*zu%s", archive->digits, index, archive->series.ending);
    pack_bytes(out, name, archive->name_length);
}

/* The padding is the extra field that APPNOTE calls a growth hint. */
static void pack_local_header(struct packer *out, const struct archive *archive, size_t index)
{
    size_t padding =
        archive->slot_bytes - least_header_bytes(archive) - archive->summaries[index].size;
    pack_bytes(out, "PK\3\4", 4);
    pack_description(out, archive, index, GROWTH_HINT_BYTES + padding);
    pack_name(out, archive, index);
    pack_bytes(out, (const uint16_t[]){0xa220, (uint16_t)(padding + 4), 0xa028, (uint16_t)padding},
               GROWTH_HINT_BYTES);
    pack_zeros(out, padding);
}

static void pack_entry(struct packer *out, const struct archive *archive, size_t index)
{
    uint64_t offset = index * archive->slot_bytes;
    pack_bytes(out, "PK\1\2", 4);
    pack_number(out, 45, 2); /* the version that made it */
    pack_description(out, archive, index, archive->is_zip64 ? ZIP64_FIELD_BYTES : 0);
    pack_zeros(out, 10); /* no comment, the first disk, no attributes */
    pack_number(out, archive->is_zip64 ? UINT32_MAX : offset, 4);
    pack_name(out, archive, index);
    if (archive->is_zip64) {
        pack_bytes(out, (const uint16_t[]){1, 8}, 4);
        pack_number(out, offset, 8);
    }
}

static void pack_end(struct packer *out, const struct archive *archive)
{
    uint64_t count = archive->series.count;
    uint64_t start = count * archive->slot_bytes;
    uint64_t length = count * archive->entry_bytes;
    if (archive->is_zip64) {
        pack_bytes(out, "PK\6\6", 4);
        pack_number(out, 44, 8); /* the length of the rest */
        pack_bytes(out, (const uint16_t[6]){45, 45}, 12);
        pack_bytes(out, (const uint64_t[]){count, count, length, start}, 32);
        pack_bytes(out, "PK\6\7\0\0\0\0", 8);
        pack_number(out, start + length, 8);
        pack_number(out, 1, 4); /* the number of disks */
    }
    pack_bytes(out, "PK\5\6\0\0\0\0", 8);
    pack_number(out, smaller(count, UINT16_MAX), 2);
    pack_number(out, smaller(count, UINT16_MAX), 2);
    pack_number(out, length, 4);
    pack_number(out, smaller(start, UINT32_MAX), 4);
    pack_zeros(out, 2);
}

/* Packs the record that `*offset` falls into or behind, and makes the offset count from there. */
static bool pack_record(struct packer *out, struct archive *archive, uint64_t *offset,
                        struct problem *problem)
{
    size_t count = archive->series.count;
    uint64_t directory = count * archive->slot_bytes;
    uint64_t end = directory + count * archive->entry_bytes;
    if (*offset >= end) {
        *offset -= end;
        pack_end(out, archive);
        return true;
    }
    bool is_entry = *offset >= directory;
    uint64_t record_bytes = is_entry ? archive->entry_bytes : archive->slot_bytes;
    *offset -= is_entry ? directory : 0;
    size_t index = *offset / record_bytes;
    *offset %= record_bytes;
    if (!summarise(archive, index, problem) || (!is_entry && !open_file(archive, index, problem))) {
        return false;
    }
    (is_entry ? pack_entry : pack_local_header)(out, archive, index);
    return true;
}

static size_t read_piece(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    struct archive *archive = (struct archive *)source;
    struct problem ignored;
    struct packer record = {0};
    bool is_read = pack_record(&record, archive, &offset, &ignored) && !record.has_failed;
    if (is_read && offset < record.buffer.length) {
        length = smaller(length, record.buffer.length - offset);
        memcpy(bytes, record.buffer.bytes + offset, length);
    } else if (is_read) {
        offset -= record.buffer.length;
        length = smaller(length, archive->open_file->size - offset);
        is_read = source_read(archive->open_file, offset, length, bytes, &ignored);
    }
    buffer_clear(&record.buffer);
    return is_read ? length : 0;
}

static bool archive_read(struct source *source, uint64_t offset, size_t length, void *bytes)
{
    return source_read_pieces(source, offset, length, bytes, read_piece);
}

static void archive_free(struct source *source)
{
    struct archive *archive = (struct archive *)source;
    source_free(archive->open_file);
    archive->series.free(archive->series.context);
    free(archive);
}

struct source *zip_stream_new(const struct zip_series *series, size_t leeway,
                              struct problem *problem)
{
    size_t count = series->count;
    struct archive *archive = calloc(1, sizeof *archive + count * sizeof *archive->summaries);
    if (!archive) {
        series->free(series->context);
        problem_no_memory(problem);
        return NULL;
    }
    archive->series = *series;
    if (!open_file(archive, 0, problem)) {
        archive_free(&archive->source);
        return NULL;
    }
    archive->digits = snprintf(NULL, 0, "%04zu", count - 1);
    archive->name_length = (size_t)archive->digits + strlen(series->ending);
    archive->slot_bytes = least_header_bytes(archive) + archive->open_file->size + leeway;
    archive->is_zip64 = count >= UINT16_MAX || count * archive->slot_bytes >= UINT32_MAX;
    archive->entry_bytes =
        ENTRY_BYTES + archive->name_length + (archive->is_zip64 ? ZIP64_FIELD_BYTES : 0);
    uint64_t size = count * (archive->slot_bytes + archive->entry_bytes) + END_BYTES +
                    (archive->is_zip64 ? ZIP64_END_BYTES : 0);
    archive->source = (struct source){size, archive_read, archive_free};
    return &archive->source;
}
