/*
 * What each maker's keys mean. No maker documents its signs, so they are those of the readers in
 * the Core Imaging Library (Nikon), TIGRE (Bruker) and HelTomo (Helsinki).
 */
#include <math.h>
#include <stdio.h>

#include "api/base/words.h"
#include "api/formats/scanner/keys.h"
#include "api/formats/scanner/scanner.h"

/* In degrees. An axis that leans further towards the source is laminography. */
#define STEEPEST_LEAN 0.5

/* Lengths are millimetres unless the key names another unit. */
static double millimetres_in(struct keys *keys, const char *key)
{
    struct span value = key_text(keys->text, key);
    if (value.start == value.end) {
        return 1;
    }
    char unit[16];
    snprintf(unit, sizeof unit, "%.*s", (int)span_length(value), value.start);
    double millimetres = millimetres_per_unit(unit);
    return isnan(millimetres) ? refuse_key(keys, key, "but it must be mm, um, cm or m.")
                              : millimetres;
}

/* Older files give the axis on the detector's top and bottom, and newer ones at the object. */
static void read_nikon_axis(struct keys *keys, double unit, struct scanner *scanner)
{
    double top = unit * key_number(keys, "CentreOfRotationTop");
    double bottom = unit * key_number(keys, "CentreOfRotationBottom");
    double offset = unit * key_number(keys, "ObjectOffsetX") * scanner->source_detector /
                    scanner->source_origin;
    double roll = key_number(keys, "ObjectRoll");
    offset = isnan(offset) ? (top + bottom) / 2 : offset;
    if (isnan(roll)) {
        roll = atan((bottom - top) / (scanner->row_count * scanner->row_size)) * 180 / M_PI;
    }
    /* A 0 is what stands there before the axis has been searched for. */
    bool is_known = offset != 0 && !(fabs(key_number(keys, "DetectorOffsetX")) > 0);
    scanner->center = is_known ? (scanner->bin_count - 1) / 2 + offset / scanner->bin_size : NAN;
    scanner->tilt = roll != 0 ? roll : NAN;
    if (fabs(key_number(keys, "ObjectTilt")) > STEEPEST_LEAN) {
        refuse_key(keys, "ObjectTilt", "which is laminography. Give its path as vectors.");
    }
}

static void read_nikon(struct keys *keys, struct scanner *scanner)
{
    double unit = millimetres_in(keys, "Units");
    scanner->source_origin = unit * required_positive(keys, "SrcToObject");
    scanner->source_detector = unit * required_positive(keys, "SrcToDetector");
    scanner->bin_size = unit * required_positive(keys, "DetectorPixelSizeX");
    scanner->row_size = unit * key_number(keys, "DetectorPixelSizeY");
    scanner->bin_count = key_number(keys, "DetectorPixelsX");
    scanner->row_count = key_number(keys, "DetectorPixelsY");
    scanner->white_level = key_number(keys, "WhiteLevel");
    scanner->view_count = required_positive(keys, "Projections");
    double first = key_number(keys, "InitialAngle");
    scanner->first_angle = isnan(first) ? 0 : -first;
    scanner->angle_step = -required_number(keys, "AngularStep");
    read_nikon_axis(keys, unit, scanner);
}

/* The image's pixel is that at the axis, after binning. Lines are counted from the bottom. */
static void read_bruker(struct keys *keys, struct scanner *scanner)
{
    scanner->source_origin = required_positive(keys, "Object to Source (mm)");
    scanner->source_detector = required_positive(keys, "Camera to Source (mm)");
    scanner->bin_size = required_positive(keys, "Image Pixel Size (um)") / 1000 *
                        scanner->source_detector / scanner->source_origin;
    scanner->bin_count = key_number(keys, "Number Of Columns");
    scanner->row_count = key_number(keys, "Number Of Rows");
    scanner->center_row = scanner->row_count - 0.5 - key_number(keys, "Optical Axis (line)");
    if (key_says(keys->text, "Flat Field Correction", "ON")) {
        scanner->white_level = key_number(keys, "Reference Intensity");
    }
    scanner->view_count = required_positive(keys, "Number Of Files");
    scanner->angle_step = required_number(keys, "Rotation Step (deg)");
    if (key_text(keys->text, "Scanning Trajectory").start &&
        !key_says(keys->text, "Scanning Trajectory", "ROUND")) {
        refuse_key(keys, "Scanning Trajectory",
                   "and only ROUND is read. Give the geometry as options, with its pitch.");
    }
}

static void read_helsinki(struct keys *keys, struct scanner *scanner)
{
    double unit = millimetres_in(keys, "DistanceUnit");
    scanner->source_origin = unit * required_positive(keys, "DistanceSourceOrigin");
    scanner->source_detector = unit * required_positive(keys, "DistanceSourceDetector");
    scanner->bin_size =
        millimetres_in(keys, "PixelSizeUnit") * required_positive(keys, "PixelSize");
    scanner->view_count = required_positive(keys, "NumberImages");
    scanner->first_angle = required_number(keys, "AngleFirst");
    scanner->angle_step = required_number(keys, "AngleInterval");
    if (!key_says(keys->text, "GeometryType", "Cone")) {
        refuse_key(keys, "GeometryType", "and only Cone is read. Give the geometry as options.");
    }
}

/* Either mark tells the maker, so that a file which lacks the other is told what it lacks. */
static const struct maker {
    const char *marks[2];
    const char *prefix_key;
    void (*read)(struct keys *keys, struct scanner *scanner);
} makers[] = {
    {{"SrcToObject", "SrcToDetector"}, "Name", read_nikon},
    {{"Object to Source (mm)", "Camera to Source (mm)"}, "Filename Prefix", read_bruker},
    {{"DistanceSourceOrigin", "DistanceSourceDetector"}, "ProjectName", read_helsinki},
};

static const struct maker *find_maker(const char *text)
{
    for (size_t row = 0; row < sizeof makers / sizeof *makers; row++) {
        if (key_text(text, makers[row].marks[0]).start ||
            key_text(text, makers[row].marks[1]).start) {
            return &makers[row];
        }
    }
    return NULL;
}

bool scanner_recognise(const char *text)
{
    return find_maker(text) != NULL;
}

void scanner_find_prefix(const char *text, char prefix[SCANNER_NAME_SIZE])
{
    const struct maker *maker = find_maker(text);
    struct span value = maker ? key_text(text, maker->prefix_key) : (struct span){NULL, NULL};
    snprintf(prefix, SCANNER_NAME_SIZE, "%.*s", value.start ? (int)span_length(value) : 0,
             value.start ? value.start : "");
}

bool scanner_read(const char *text, struct scanner *scanner, struct problem *problem)
{
    const struct maker *maker = find_maker(text);
    if (!maker) {
        return refuse_file(problem, "scanner",
                           "is no description that can be read. Send Nikon's .xtekct, Bruker's "
                           ".log, or the Helsinki laboratory's .txt.");
    }
    struct keys keys = {text, problem, false};
    *scanner = (struct scanner){.row_size = NAN,
                                .bin_count = NAN,
                                .row_count = NAN,
                                .center = NAN,
                                .center_row = NAN,
                                .tilt = NAN,
                                .white_level = NAN};
    maker->read(&keys, scanner);
    return !keys.has_failed;
}
