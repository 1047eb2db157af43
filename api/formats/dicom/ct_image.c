/*
 * One slice as a DICOM file of the class CT Image Storage, with a function for each group of tags.
 * An empty text is an element that must be there all the same.
 */
#include <stdlib.h>
#include <time.h>

#include "api/formats/dicom/dicom.h"
#include "api/formats/dicom/elements.h"

static const char ct_image_storage[] = "1.2.840.10008.5.1.4.1.1.2";
static const char explicit_little_endian[] = "1.2.840.10008.1.2.1";

/* value = sample · slope + intercept. Both are exactly what their decimal strings say. */
struct rescale {
    double slope;
    double intercept;
};

struct instance {
    const struct volume *volume;
    struct place place;
    size_t size;
    struct rescale rescale;
};

static const char *given_or(const struct instance *instance, enum attribute attribute,
                            const char *fallback)
{
    const char *value = instance->volume->identity.values[attribute];
    return value[0] ? value : fallback;
}

static void put_decimal(struct elements *out, uint32_t tag, double value)
{
    put_decimals(out, tag, &value, 1);
}

static void put_file_header(struct elements *out, const struct instance *instance)
{
    static const char preamble[128];
    char implementation[UID_SIZE];
    uid_derive((const char *const[]){"implementation", NULL}, implementation);

    struct elements group = {0};
    put_element_header(&group, 0x00020001, "OB", 2); /* FileMetaInformationVersion */
    put_bytes(&group, "\0\1", 2);
    put_text(&group, 0x00020002, "UI", ct_image_storage);
    put_text(&group, 0x00020003, "UI", instance->place.instance_uid);
    put_text(&group, 0x00020010, "UI", explicit_little_endian);
    put_text(&group, 0x00020012, "UI", implementation);
    put_text(&group, 0x00020013, "SH", "TOMOD"); /* ImplementationVersionName */

    out->has_failed |= group.has_failed;
    put_bytes(out, preamble, sizeof preamble);
    put_bytes(out, "DICM", 4);
    put_long(out, 0x00020000, (uint32_t)group.buffer.length);
    put_bytes(out, group.buffer.bytes, group.buffer.length);
    buffer_clear(&group.buffer);
}

/*
 * One zone holds for all times in a file, and that of a given study time is unknown, so ours are
 * then left out. A study that jobs share is not dated by any one of them.
 */
static void put_times(struct elements *out, const struct instance *instance)
{
    char date[16];
    char time[16];
    struct tm parts = {0};
    gmtime_r(&(time_t){instance->volume->job->created_at / 1000000}, &parts);
    strftime(date, sizeof date, "%Y%m%d", &parts);
    strftime(time, sizeof time, "%H%M%S", &parts);

    bool is_in_utc = !given_or(instance, ATTRIBUTE_STUDY_TIME, NULL);
    bool dates_study = is_in_utc && !instance->volume->shares_study &&
                       !given_or(instance, ATTRIBUTE_STUDY_DATE, NULL);
    put_text(out, 0x00080020, "DA",
             dates_study ? date : given_or(instance, ATTRIBUTE_STUDY_DATE, ""));
    put_text(out, 0x00080021, "DA", is_in_utc ? date : NULL); /* SeriesDate */
    put_text(out, 0x00080030, "TM",
             dates_study ? time : given_or(instance, ATTRIBUTE_STUDY_TIME, ""));
    put_text(out, 0x00080031, "TM", is_in_utc ? time : NULL); /* SeriesTime */
}

static void put_derivation(struct elements *out, const struct volume *volume)
{
    char factor[64] = "";
    char text[128];
    if (volume->scale > 0) {
        snprintf(factor, sizeof factor, " times %.15g (dicom_scale)", volume->scale);
    }
    snprintf(text, sizeof text, "Attenuation per millimetre%s, not Hounsfield units", factor);
    put_text(out, 0x00082111, "ST", volume->water > 0 ? NULL : text); /* DerivationDescription */
}

static void put_origin(struct elements *out, const struct instance *instance)
{
    const struct place *place = &instance->place;
    bool is_hounsfield = instance->volume->water > 0;
    put_text(out, 0x00080005, "CS", "ISO_IR 192"); /* SpecificCharacterSet: UTF-8 */
    put_text(out, 0x00080008, "CS",                /* ImageType */
             is_hounsfield && !place->is_experiment ? "ORIGINAL\\PRIMARY\\AXIAL"
                                                    : "DERIVED\\SECONDARY\\AXIAL");
    put_text(out, 0x00080016, "UI", ct_image_storage);
    put_text(out, 0x00080018, "UI", place->instance_uid);
    put_times(out, instance);
    put_text(out, 0x00080050, "SH", given_or(instance, ATTRIBUTE_ACCESSION, ""));
    put_text(out, 0x00080060, "CS", "CT");    /* Modality */
    put_text(out, 0x00080070, "LO", "tomod"); /* Manufacturer */
    put_text(out, 0x00080080, "LO", given_or(instance, ATTRIBUTE_INSTITUTION, NULL));
    put_text(out, 0x00080090, "PN", given_or(instance, ATTRIBUTE_REFERRER, ""));
    put_text(out, 0x00080201, "SH", /* TimezoneOffsetFromUTC */
             given_or(instance, ATTRIBUTE_STUDY_TIME, NULL) ? NULL : "+0000");
    put_text(out, 0x00081030, "LO", given_or(instance, ATTRIBUTE_STUDY_DESCRIPTION, NULL));
    put_text(out, 0x0008103e, "LO",
             given_or(instance, ATTRIBUTE_SERIES_DESCRIPTION, place->description));
    put_derivation(out, instance->volume);
}

static void put_patient(struct elements *out, const struct instance *instance)
{
    put_text(out, 0x00100010, "PN", given_or(instance, ATTRIBUTE_PATIENT_NAME, ""));
    put_text(out, 0x00100020, "LO", given_or(instance, ATTRIBUTE_PATIENT_ID, ""));
    put_text(out, 0x00100021, "LO", given_or(instance, ATTRIBUTE_ISSUER, NULL));
    put_text(out, 0x00100030, "DA", given_or(instance, ATTRIBUTE_BIRTH_DATE, ""));
    put_text(out, 0x00100040, "CS", given_or(instance, ATTRIBUTE_SEX, ""));
}

static void put_acquisition(struct elements *out, const struct volume *volume)
{
    put_decimal(out, 0x00180050, volume->thickness);
    put_text(out, 0x00180060, "DS", ""); /* KVP */
    if (volume->spacing > 0) {
        put_decimal(out, 0x00180088, volume->spacing);
    }
    put_text(out, 0x00181020, "LO", volume->software_version);
    put_text(out, 0x00185100, "CS", ""); /* PatientPosition */
}

static void put_place(struct elements *out, const struct instance *instance)
{
    const struct place *place = &instance->place;
    double corner = (1 - (double)instance->size) / 2 * instance->volume->pixel_size;
    const double *middle = instance->volume->middle; /* DICOM's y runs down the picture */
    char comments[192];
    snprintf(comments, sizeof comments, "%s; job %s. Research software, not for diagnosis.",
             place->description, instance->volume->job->id);

    put_text(out, 0x0020000d, "UI", instance->volume->study_uid);
    put_text(out, 0x0020000e, "UI", place->series_uid);
    put_text(out, 0x00200010, "SH", given_or(instance, ATTRIBUTE_STUDY_ID, ""));
    put_integer(out, 0x00200011, place->series_number);
    put_text(out, 0x00200012, "IS", ""); /* AcquisitionNumber */
    put_integer(out, 0x00200013, place->instance_number);
    put_decimals(out, 0x00200032,
                 (const double[]){corner + middle[0], corner - middle[1], place->height}, 3);
    put_text(out, 0x00200037, "DS", "1\\0\\0\\0\\1\\0"); /* ImageOrientationPatient */
    put_text(out, 0x00200052, "UI", place->frame_uid);
    put_text(out, 0x00200060, "CS", "");         /* Laterality */
    put_text(out, 0x00201040, "LO", "");         /* PositionReferenceIndicator */
    put_decimal(out, 0x00201041, place->height); /* SliceLocation */
    put_text(out, 0x00204000, "LT", comments);
}

/* From air to dense bone, or else all that the samples span. */
static void put_window(struct elements *out, const struct instance *instance)
{
    bool is_hounsfield = instance->volume->water > 0;
    double span = UINT16_MAX * instance->rescale.slope;
    put_decimal(out, 0x00281050, is_hounsfield ? 0 : instance->rescale.intercept + span / 2);
    put_decimal(out, 0x00281051, is_hounsfield ? 2000 : span);
}

static void put_presentation(struct elements *out, const struct instance *instance)
{
    const struct volume *volume = instance->volume;
    put_short(out, 0x00280002, 1); /* SamplesPerPixel */
    put_text(out, 0x00280004, "CS", "MONOCHROME2");
    put_short(out, 0x00280010, (uint16_t)instance->size); /* Rows */
    put_short(out, 0x00280011, (uint16_t)instance->size); /* Columns */
    put_decimals(out, 0x00280030, (const double[]){volume->pixel_size, volume->pixel_size}, 2);
    put_short(out, 0x00280100, 16); /* BitsAllocated */
    put_short(out, 0x00280101, 16); /* BitsStored */
    put_short(out, 0x00280102, 15); /* HighBit */
    put_short(out, 0x00280103, 0);  /* PixelRepresentation: unsigned */
    put_window(out, instance);
    put_decimal(out, 0x00281052, instance->rescale.intercept);
    put_decimal(out, 0x00281053, instance->rescale.slope);
    put_text(out, 0x00281054, "LO", volume->water > 0 ? "HU" : "US"); /* US: unspecified */
    /* VOILUTFunction: the default one takes 1 off the width, which only a wide window can spare. */
    bool is_wide = volume->water > 0 || (volume->scale > 0 && instance->rescale.slope >= 0.01);
    put_text(out, 0x00281056, "CS", is_wide ? NULL : "LINEAR_EXACT");
}

/* Whole units, alike in all slices, with room below air for noise and streaks. */
static const struct rescale hounsfield = {1, -8192};

/* Hounsfield units, or the value times the factor, or the value itself. */
static double in_units(double value, const struct volume *volume)
{
    double water = volume->water;
    return water > 0           ? 1000 * (value - water) / water
           : volume->scale > 0 ? value * volume->scale
                               : value;
}

static struct rescale choose_rescale(const float *values, size_t count, const struct volume *volume)
{
    struct window all = window_of_all(values, count);
    double least = in_units(all.min, volume);
    double greatest = in_units(all.max, volume);
    if (volume->water > 0 && least >= hounsfield.intercept &&
        greatest <= hounsfield.intercept + UINT16_MAX) {
        return hounsfield;
    }
    double slope = greatest > least ? (greatest - least) / UINT16_MAX : 1;
    return (struct rescale){decimal_as_read(slope), decimal_as_read(least)};
}

/* Overwrites the start of `values` with 2 · count bytes of little-endian samples. */
static struct rescale quantise(float *values, size_t count, const struct volume *restrict volume)
{
    struct rescale rescale = choose_rescale(values, count, volume);
    unsigned char *bytes = (unsigned char *)values;
    for (size_t index = 0; index < count; index++) {
        double level = (in_units(values[index], volume) - rescale.intercept) / rescale.slope + 0.5;
        unsigned sample = level >= UINT16_MAX ? UINT16_MAX : level > 0 ? (unsigned)level : 0;
        bytes[2 * index] = (unsigned char)sample;
        bytes[2 * index + 1] = (unsigned char)(sample >> 8);
    }
    return rescale;
}

static bool write_file(FILE *out, const struct instance *instance, const void *samples,
                       struct problem *problem)
{
    size_t sample_bytes = 2 * instance->size * instance->size;
    struct elements head = {0};
    put_file_header(&head, instance);
    put_origin(&head, instance);
    put_patient(&head, instance);
    put_acquisition(&head, instance->volume);
    put_place(&head, instance);
    put_presentation(&head, instance);
    put_element_header(&head, 0x7fe00010, "OW", (uint32_t)sample_bytes); /* PixelData */

    bool written = head.has_failed ? problem_no_memory(problem)
                                   : (fwrite(head.buffer.bytes, head.buffer.length, 1, out) == 1 &&
                                      fwrite(samples, sample_bytes, 1, out) == 1) ||
                                         problem_storage(problem, "write a DICOM file");
    buffer_clear(&head.buffer);
    return written;
}

static size_t size_of(const struct array *tomogram)
{
    return tomogram->shape.extents[tomogram->shape.rank - 1];
}

size_t ct_image_count(const struct array *tomogram)
{
    return tomogram->shape.rank == 3 ? tomogram->shape.extents[0] : 1;
}

size_t ct_image_bytes(const struct array *tomogram)
{
    return 2 * size_of(tomogram) * size_of(tomogram) + 2048;
}

bool ct_image_write(FILE *out, const struct volume *volume, const struct array *tomogram,
                    size_t slice, struct problem *problem)
{
    size_t size = size_of(tomogram);
    if (!volume_check_size(size, problem)) {
        return false;
    }
    float *values = malloc(size * size * sizeof *values);
    if (!values) {
        return problem_no_memory(problem);
    }
    struct plane plane = {slice * size * size, size, size, size, 1};
    bool written = array_read_plane(tomogram, &plane, values, problem);
    if (written) {
        struct instance instance = {volume, volume_place(volume, slice), size,
                                    quantise(values, size * size, volume)};
        written = write_file(out, &instance, values, problem);
    }
    free(values);
    return written;
}
