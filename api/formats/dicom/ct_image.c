/*
 * One slice as a DICOM file of the class CT Image Storage, with a function for each group of tags.
 * An empty text is an element that must be there all the same.
 */
#include <math.h>
#include <time.h>

#include "api/formats/dicom/dicom.h"
#include "api/formats/dicom/elements.h"
#include "api/formats/dicom/pixels.h"

static const char ct_image_storage[] = "1.2.840.10008.5.1.4.1.1.2";
static const char explicit_little_endian[] = "1.2.840.10008.1.2.1";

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

static void put_decimal(struct packer *out, uint32_t tag, double value)
{
    put_decimals(out, tag, &value, 1);
}

static void put_file_header(struct packer *out, const struct instance *instance)
{
    static const char preamble[128];
    char implementation[UID_SIZE];
    uid_derive((const char *const[]){"implementation", NULL}, implementation);

    struct packer group = {0};
    put_element_header(&group, 0x00020001, "OB", 2); /* FileMetaInformationVersion */
    pack_bytes(&group, "\0\1", 2);
    put_text(&group, 0x00020002, "UI", ct_image_storage);
    put_text(&group, 0x00020003, "UI", instance->place.instance_uid);
    put_text(&group, 0x00020010, "UI", explicit_little_endian);
    put_text(&group, 0x00020012, "UI", implementation);
    put_text(&group, 0x00020013, "SH", "TOMOD"); /* ImplementationVersionName */

    out->has_failed |= group.has_failed;
    pack_bytes(out, preamble, sizeof preamble);
    pack_bytes(out, "DICM", 4);
    put_long(out, 0x00020000, (uint32_t)group.buffer.length);
    pack_bytes(out, group.buffer.bytes, group.buffer.length);
    buffer_clear(&group.buffer);
}

/*
 * One zone holds for all times in a file, and that of a given study time is unknown, so ours are
 * then left out. A study that jobs share is not dated by any one of them.
 */
static void put_times(struct packer *out, const struct instance *instance)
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

static void put_derivation(struct packer *out, const struct volume *volume)
{
    char factor[64] = "";
    char text[128];
    if (volume->scale > 0) {
        snprintf(factor, sizeof factor, " times %.15g (dicom_scale)", volume->scale);
    }
    snprintf(text, sizeof text, "Attenuation per millimetre%s, not Hounsfield units", factor);
    put_text(out, 0x00082111, "ST", volume->water > 0 ? NULL : text); /* DerivationDescription */
}

static void put_origin(struct packer *out, const struct instance *instance)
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

static void put_patient(struct packer *out, const struct instance *instance)
{
    put_text(out, 0x00100010, "PN", given_or(instance, ATTRIBUTE_PATIENT_NAME, ""));
    put_text(out, 0x00100020, "LO", given_or(instance, ATTRIBUTE_PATIENT_ID, ""));
    put_text(out, 0x00100021, "LO", given_or(instance, ATTRIBUTE_ISSUER, NULL));
    put_text(out, 0x00100030, "DA", given_or(instance, ATTRIBUTE_BIRTH_DATE, ""));
    put_text(out, 0x00100040, "CS", given_or(instance, ATTRIBUTE_SEX, ""));
}

static void put_acquisition(struct packer *out, const struct placement *placement,
                            const char *version)
{
    put_decimal(out, 0x00180050, placement->thickness);
    put_text(out, 0x00180060, "DS", ""); /* KVP */
    if (placement->slice_count > 1 && placement->step != 0) {
        put_decimal(out, 0x00180088, fabs(placement->step));
    }
    put_text(out, 0x00181020, "LO", version);
    put_text(out, 0x00185100, "CS", ""); /* PatientPosition */
}

static void put_place(struct packer *out, const struct instance *instance)
{
    const struct place *place = &instance->place;
    const struct placement *placement = &instance->volume->placement;
    double position[] = {placement->left, 0 - placement->top, place->height}; /* y runs down */
    char comments[192];
    snprintf(comments, sizeof comments, "%s; job %s. Research software, not for diagnosis.",
             place->description, instance->volume->job->id);

    put_text(out, 0x0020000d, "UI", instance->volume->study_uid);
    put_text(out, 0x0020000e, "UI", place->series_uid);
    put_text(out, 0x00200010, "SH", given_or(instance, ATTRIBUTE_STUDY_ID, ""));
    put_integer(out, 0x00200011, place->series_number);
    put_text(out, 0x00200012, "IS", ""); /* AcquisitionNumber */
    put_integer(out, 0x00200013, place->instance_number);
    put_decimals(out, 0x00200032, position, 3);
    put_text(out, 0x00200037, "DS", "1\\0\\0\\0\\1\\0"); /* ImageOrientationPatient */
    put_text(out, 0x00200052, "UI", place->frame_uid);
    put_text(out, 0x00200060, "CS", "");         /* Laterality */
    put_text(out, 0x00201040, "LO", "");         /* PositionReferenceIndicator */
    put_decimal(out, 0x00201041, place->height); /* SliceLocation */
    put_text(out, 0x00204000, "LT", comments);
}

/* From air to dense bone, or else all that the samples span. */
static void put_window(struct packer *out, const struct instance *instance)
{
    bool is_hounsfield = instance->volume->water > 0;
    double span = UINT16_MAX * instance->rescale.slope;
    put_decimal(out, 0x00281050, is_hounsfield ? 0 : instance->rescale.intercept + span / 2);
    put_decimal(out, 0x00281051, is_hounsfield ? 2000 : span);
}

static void put_presentation(struct packer *out, const struct instance *instance)
{
    const struct volume *volume = instance->volume;
    double pixel_size = volume->placement.pixel_size;
    put_short(out, 0x00280002, 1); /* SamplesPerPixel */
    put_text(out, 0x00280004, "CS", "MONOCHROME2");
    put_short(out, 0x00280010, (uint16_t)instance->size); /* Rows */
    put_short(out, 0x00280011, (uint16_t)instance->size); /* Columns */
    put_decimals(out, 0x00280030, (const double[]){pixel_size, pixel_size}, 2);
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

size_t ct_image_bytes(const struct array *tomogram)
{
    return 2 * shape_slice_values(&tomogram->shape) + 2048;
}

struct source *ct_image_open(const struct volume *volume, const struct array *tomogram,
                             size_t slice, struct problem *problem)
{
    struct instance instance = {.volume = volume,
                                .place = volume_place(volume, slice),
                                .size = tomogram->shape.extents[tomogram->shape.rank - 1]};
    struct source *pixels = volume_check_size(instance.size, problem)
                                ? pixels_open(volume, tomogram, slice, &instance.rescale, problem)
                                : NULL;
    if (!pixels) {
        return NULL;
    }
    struct packer head = {0};
    put_file_header(&head, &instance);
    put_origin(&head, &instance);
    put_patient(&head, &instance);
    put_acquisition(&head, &volume->placement, volume->software_version);
    put_place(&head, &instance);
    put_presentation(&head, &instance);
    put_element_header(&head, 0x7fe00010, "OW", (uint32_t)pixels->size); /* PixelData */
    if (head.has_failed) {
        buffer_clear(&head.buffer);
        source_free(pixels);
        problem_no_memory(problem);
        return NULL;
    }
    return source_splice(&head.buffer, pixels, 0, pixels->size, problem);
}

bool ct_image_write(FILE *out, const struct volume *volume, const struct array *tomogram,
                    size_t slice, struct problem *problem)
{
    struct source *image = ct_image_open(volume, tomogram, slice, problem);
    bool written = image && source_copy(image, 0, image->size, out, problem);
    source_free(image);
    return written;
}
