"""The requests whose answers are recorded at a release.

A recording holds its own requests, and a release records only those whose names are new. The jobs
are short and well conditioned, since rounding must hardly move their results.
"""

import dataclasses

import h5py
import numpy as np
import scipy.io
import scipy.sparse

from tests.harness import cone, scanners
from tests.harness.camera import record
from tests.harness.containers import saved
from tests.harness.discs import harden
from tests.harness.phantoms import Ellipse, draw, project

SIZE, BINS = 16, 25
HALF_TURN = np.linspace(0, 180, 20, endpoint=False)
FULL_TURN = np.linspace(0, 360, 24, endpoint=False)
DISTANCES = {"source_origin": 40, "source_detector": 60}
DISC = (Ellipse(0.06, 0.03, -0.02, 0.85, 0.85), Ellipse(-0.06, 0.25, 0.1, 0.2, 0.3, 30))
PIN = (Ellipse(30, -0.3, 0.3, 0.1, 0.1),)


def noisy(values, share=0.02, seed=0):
    noise = np.random.default_rng(seed).standard_normal(values.shape)
    return (values + share * values.max() * noise).astype(np.float32)


def measured(angles=HALF_TURN, size=SIZE, bins=BINS, **geometry):
    """The fields of a noisy scan, without those of its geometry."""
    sinogram = noisy(project(size, angles, bins, **geometry))
    return {"sinogram": sinogram, "angles": angles, "size": size}


def stacked(sinogram, rows):
    """Its rows differ, but for the middle one and the first of that one's part of 32."""
    gains = 1 + np.arange(rows) % 3 / 2
    gains[[rows // 2, rows // 2 // 32 * 32]] = 0.75
    return (sinogram[:, None] * gains[:, None]).astype(np.float32)


def in_two_parts(fields, first_gain=1):
    """The second part has one row."""
    sinogram = stacked(fields["sinogram"], 33)
    sinogram[:, 0] *= first_gain
    return fields | {"sinogram": sinogram}


def counted(attenuation):
    """The fields of raw counts, with an uneven beam and one bin that is dead in one view."""
    random = np.random.default_rng(1)
    beam = 9000 + 1000 * np.cos(np.arange(attenuation.shape[-1]) / 5)
    shape = attenuation.shape[1:]
    counts = 100 + random.poisson(beam * np.exp(-attenuation / attenuation.max()))
    counts[3, ..., 7] = 0
    flats, darks = 100 + random.poisson(beam, (3, *shape)), random.poisson(100, (2, *shape))
    arrays = {"sinogram": counts, "flat": flats, "dark": darks}
    return {name: values.astype(np.uint16) for name, values in arrays.items()}


def data_exchange(fields):
    def save(file):
        with h5py.File(file, "w") as root:
            names = {"sinogram": "data", "flat": "data_white", "dark": "data_dark"}
            for field, name in (names | {"angles": "theta"}).items():
                root[f"exchange/{name}"] = fields[field]

    return saved(save)


def matlab(**variables):
    """Without the header's text, which holds the time."""
    return b"MATLAB 5.0".ljust(116) + saved(scipy.io.savemat, variables)[116:]


def without(fields, *names):
    return {name: value for name, value in fields.items() if name not in names}


TRUTH = draw(SIZE).astype(np.float32)
PARALLEL = measured()
SINOGRAM = PARALLEL["sinogram"]
RANGED = without(PARALLEL, "angles")
FAN = measured(FULL_TURN, **DISTANCES) | {"geometry": "fan"} | DISTANCES
SHORT_FAN = FAN | measured(np.linspace(0, 220, 20), **DISTANCES)
RESAMPLED = PARALLEL | {"geometry": "adrt"}
ADRT = {"sinogram": noisy(np.hanning(15)[:, None] * np.ones((4, 15, 8))), "geometry": "adrt"}
WEDGE = measured(np.linspace(0, 100, 16))

DENSE_ANGLES = np.linspace(0, 180, 48, endpoint=False)
OFF_AXIS = measured(DENSE_ANGLES, 20, 36, center=20.25)
OFF_AXIS_FAN = FAN | measured(2 * DENSE_ANGLES, 20, 36, center=15.5, **DISTANCES)
CLEAN_OFF_AXIS = project(20, DENSE_ANGLES, 36, center=20.25)
COUNTS = OFF_AXIS | counted(CLEAN_OFF_AXIS)
STRIPES = 4 * (np.arange(36) == 14) - 3 * (np.arange(36) == 23)
STRIPED = OFF_AXIS | {"sinogram": noisy(CLEAN_OFF_AXIS + STRIPES, 0.002), "center": 20.25}
TRUNCATED = measured(size=26, bins=17) | {"size": 16}
TRUNCATED_FAN = FAN | measured(FULL_TURN, 32, 20, **DISTANCES) | {"size": 20}
SMALL_IMAGE = measured(size=24, bins=29) | {"size": 8}

DISC_ANGLES = np.linspace(0, 90, 19)
HARDENED = {
    "sinogram": noisy(harden(project(48, DISC_ANGLES, 56, DISC)), 0.001),
    "angles": DISC_ANGLES,
    "size": 24,
    "pixel_size": 2,
}

ENTRIES = scipy.sparse.random_array((90, 36), density=0.15, dtype="f4", rng=2).tocsr()
MATRIX = {
    "matrix": saved(scipy.sparse.save_npz, ENTRIES),
    "sinogram": noisy(ENTRIES @ draw(6).ravel()),
}

TINY = measured(np.linspace(0, 180, 9, endpoint=False), 6, 11)
STACK = PARALLEL | {"sinogram": stacked(SINOGRAM, 3), "size": 12, "pixel_size": 1.5}
LONG_STACK = TINY | {"sinogram": stacked(TINY["sinogram"], 69)}
COUNTS_STACK = OFF_AXIS | counted(stacked(CLEAN_OFF_AXIS, 3)) | {"size": 10, "binning": 2}
TINY_COUNTS = TINY | counted(stacked(TINY["sinogram"], 35)) | {"center": 5}

BODY = cone.head(radius=5, half_height=3, density=0.1)
CIRCLE = cone.circular_scan(12, views=16, rows=8)


def cone_scan(**changes):
    scanner = dataclasses.replace(CIRCLE, **changes)
    return scanner.fields() | {"sinogram": noisy(scanner.project(BODY), 0.005), "size": 10}


CONE = cone_scan()
HELIX = cone_scan(views=32, rows=4, angle_range=(0, 720), pitch=3)
TILTED_PATH = cone.laminography_vectors(16, source_origin=34, bin_size=2)
LAMINOGRAPHY = {
    "sinogram": noisy(cone.project_vectors(BODY, TILTED_PATH, 8, 12)),
    "vectors": TILTED_PATH,
    "size": 10,
    "height": 4,
}
CURVED_FAN = FAN | {"detector": "curved"}
FAINT = CLEAN_OFF_AXIS / 12
CAMERA = OFF_AXIS | record(FAINT) | {"center": 20.25}
PINNED = PARALLEL | {"sinogram": SINOGRAM + np.float32(project(SIZE, HALF_TURN, BINS, PIN))}
SWAYS = np.float32(np.sin(np.arange(20)) / 2)
PAGANIN = {"phase": "paganin", "energy": 20, "distance": 30, "delta_beta": 400, "bin_size": 0.004}
UNMENDED = {"zingers": "false", "drift": "false", "blank_views": "false", "crop": "none"}


def faulty_counts():
    """With a fading beam, a view without any, and a zinger."""
    beam = np.linspace(1, 0.9, len(FAINT))[:, None]
    beam[17] = 0
    counts = record(FAINT, beam=beam)
    counts["sinogram"][30, 12] = 60_000
    return CAMERA | counts


LSQR = {"max_iterations": 4}
FBP = {"method": "fbp", "padding": "none"}
CG = {"method": "cg", "ridge": 2, "max_iterations": 4}
TSVD = {"method": "tsvd", "rank": 1}
GD = {"method": "gd", "weight": 2, "delta": 0.1, "max_iterations": 8}
TV = {"method": "tv", "weight": 1.5, "max_iterations": 8}
FMG = {"method": "adrt_fmg", "max_iterations": 3}
SIRT = {"method": "sirt", "max_iterations": 5}
MLEM = {"method": "mlem", "max_iterations": 5}
BRIEF_MBIR = {"method": "mbir", "max_iterations": 6}
BRIEF_GD = {"method": "gd", "max_iterations": 8}
BRIEF_TV = {"method": "tv", "max_iterations": 8}
OUTLINED = BRIEF_TV | {"min": 0, "support": "auto"}

SCANS = {"parallel": PARALLEL, "fan": FAN, "resampled": RESAMPLED, "adrt": ADRT, "matrix": MATRIX}
SHAPE = {"size": 8, "angles": "-33,1,42,100"}
IMAGE = {"kind": "project", "image": draw(8).astype(np.float32)}


def transposed(fields, *axes):
    return fields | {"sinogram": np.ascontiguousarray(fields["sinogram"].transpose(axes))}


def on_every_geometry(**methods):
    return {
        f"{method}-{geometry}": scan | settings
        for method, settings in methods.items()
        for geometry, scan in SCANS.items()
    }


# Nothing in these is read from the data but warnings, so every release gives the same numbers.
EXPLICIT = on_every_geometry(lsqr=LSQR, cg=CG, tsvd=TSVD, gd=GD, tv=TV) | {
    "fbp-parallel": PARALLEL | FBP,
    "fbp-fan": FAN | FBP | {"filter": "shepp_logan"},
    "fbp-short-fan": SHORT_FAN | FBP | {"filter": "cosine"},
    "fbp-wedge": WEDGE | FBP | {"filter": "hamming"},
    "fbp-uneven": measured(HALF_TURN[::-1] ** 2 / 170) | FBP | {"filter": "hann"},
    "adrt_fmg-adrt": ADRT | FMG,
    "adrt_fmg-resampled": PARALLEL | FMG | {"size": 13, "pixel_size": 1.25, "center": 12.25},
    "adrt_fmg-wedge": WEDGE | FMG,
    "lsqr-tolerances": PARALLEL | {"atol": 0.03, "btol": 0.04},
    "lsqr-damped": PARALLEL | {"damp": 30},
    "lsqr-preconditioned": PARALLEL | LSQR | {"precondition": "true"},
    "lsqr-empty": PARALLEL | LSQR | {"sinogram": 0 * SINOGRAM},
    "cg-tolerance": PARALLEL | {"method": "cg", "tolerance": 0.02},
    "tsvd-several": MATRIX | TSVD | {"rank": 5},
    "gd-step": PARALLEL | without(GD, "weight", "delta") | {"penalty": "none", "step": 0.002},
    "gd-l2": PARALLEL | without(GD, "delta") | {"penalty": "l2", "penalty_on": "image"},
    "gd-fair": FAN | GD | {"penalty": "fair", "min": 0, "max": 1.2, "support": "circle"},
    "gd-tolerance": PARALLEL | without(GD, "max_iterations") | {"tolerance": 0.05},
    "gd-diverged": PARALLEL | GD | {"step": 1e20},
    "tv-bounds": PARALLEL | TV | {"min": 0, "max": 1.2, "support": "circle"},
    "tv-tolerance": PARALLEL | without(TV, "max_iterations") | {"tolerance": 0.05},
    "tv-directional": WEDGE | TV | {"directional": 0.7},
    "joseph": PARALLEL | LSQR | {"model": "joseph", "operator": "matrix_free"},
    "joseph-fan": FAN | LSQR | {"model": "joseph", "operator": "matrix_free"},
    "depth_weighted": PARALLEL | LSQR | {"model": "depth_weighted"},
    "stored": PARALLEL | LSQR | {"operator": "stored"},
    "stored-fan": FAN | LSQR | {"operator": "stored", "center": 11.5},
    "units": PARALLEL | LSQR | {"bin_size": 0.2, "pixel_size": 0.3, "size": 11, "center": 12.3},
    "units-fan": FAN | FBP | {"bin_size": 0.5, "pixel_size": 0.45, "size": 13},
    "default-size": without(TINY, "size") | LSQR,
    "radians": PARALLEL | LSQR | {"angles": np.radians(HALF_TURN), "angle_unit": "rad"},
    "radians-as-degrees": PARALLEL | FBP | {"angles": np.radians(HALF_TURN)},
    "range": RANGED | LSQR | {"angle_range": "0,180"},
    "range-endpoint": RANGED | LSQR | {"angle_range": "0,171", "angle_endpoint": "true"},
    "arc": PARALLEL | LSQR | {"arc": "20,130"},
    "arc-through-zero": FAN | LSQR | {"arc": "250,130", "views": 9},
    "views": PARALLEL | FBP | {"views": 7},
    "views-resampled": RESAMPLED | LSQR | {"views": 12, "binning": 2, "size": 8},
    "bins_first": transposed(PARALLEL, 1, 0) | LSQR,
    "square": measured(bins=20) | LSQR,
    "flattened": RANGED
    | LSQR
    | {"sinogram": SINOGRAM.ravel(), "angle_range": "0,180", "detector_bins": BINS},
    "matrix-by-columns": MATRIX | LSQR | {"matrix_order": "columns"},
    "matrix-in-mat": LSQR | {"sinogram": matlab(A=ENTRIES.astype(float), m=MATRIX["sinogram"])},
    "matrix-noise": MATRIX | LSQR | {"noise": 0.05, "reference": draw(6)},
    "counts": COUNTS | LSQR | {"center": 20.25},
    "counts-without-flat": without(COUNTS, "flat") | FBP | {"center": 20.25},
    "counts-as-attenuation": without(COUNTS, "flat", "dark") | FBP | {"center": 20.25},
    "center-wrong": OFF_AXIS | FBP,
    "rings": STRIPED | FBP | {"rings": "true"},
    "binning": without(OFF_AXIS, "size") | LSQR | {"binning": 3, "center": 20.25},
    "binning-fan": without(FAN, "size") | FBP | {"binning": 2},
    "beam_hardening": PARALLEL | LSQR | {"beam_hardening": 0.02},
    "noise": PARALLEL | LSQR | {"noise": 0.05, "seed": 7},
    "noise-adrt": ADRT | LSQR | {"noise": 0.05},
    "every-step": COUNTS
    | FBP
    | {"rings": "true", "noise": 0.01, "binning": 2, "beam_hardening": 0.3, "size": 10}
    | {"arc": "10,170", "views": 15, "center": 20.25},
    "truncated": TRUNCATED | LSQR,
    "reference": PARALLEL | LSQR | {"reference": TRUTH},
    "reference-roi": PARALLEL | FBP | {"reference": TRUTH > 0.5, "roi": "2,3,13,12"},
    "workflow": TINY
    | LSQR
    | {"label": "Knöchel", "priority": "stat", "metadata": '{"patient_id": "P-0"}'}
    | {"time_limit": 1000, "water_attenuation": 0.02},
    "stack": STACK | LSQR,
    "stack-slices": STACK | FBP | {"slices": "2,0"},
    "stack-one-slice": STACK | TV | {"slices": 2, "reference": draw(12)},
    "stack-slices_first": transposed(STACK, 1, 0, 2) | LSQR | {"layout": "slices_first"},
    "stack-angles_last": transposed(STACK, 1, 2, 0) | LSQR | {"slices": "1:"},
    "stack-bins_first": transposed(STACK, 2, 1, 0) | FBP | {"layout": "bins_first"},
    "stack-resampled": STACK | FMG | {"size": 8, "pixel_size": 2},
    "stack-parts": LONG_STACK | LSQR,
    "stack-parts-noise": LONG_STACK | FBP | {"slices": "1::2", "noise": 0.05},
    "stack-parts-counts": TINY_COUNTS | FBP,
    "stack-cone": LONG_STACK | FBP | {"geometry": "fan", "slices": "30:35"} | DISTANCES,
    "kind-matrix": SHAPE | {"kind": "matrix"},
    "kind-matrix-range": {"kind": "matrix", "size": 5, "angle_range": "0,30", "model": "joseph"},
    "kind-matrix-fan": SHAPE | DISTANCES | {"kind": "matrix", "geometry": "fan"},
    "kind-matrix-adrt": {"kind": "matrix", "geometry": "adrt", "size": 6},
    "kind-matrix-uploaded": {"kind": "matrix", "matrix": MATRIX["matrix"]},
    "project": IMAGE | {"angle_range": "0,180", "views": 7, "noise": 0.05, "seed": 3},
    "project-fan": IMAGE | SHAPE | DISTANCES | {"geometry": "fan", "detector_bins": 17},
    "project-adrt": IMAGE | {"geometry": "adrt", "pixel_size": 0.5},
    "project-matrix": IMAGE | {"image": draw(6), "matrix": MATRIX["matrix"]},
    "compare": PARALLEL | GD | FBP | {"kind": "compare", "method": "gd,fbp,tv"},
    "compare-reference": FAN
    | CG
    | {"kind": "compare", "method": "lsqr,cg", "reference": TRUTH, "roi": "2,3,13,12"},
    "compare-adrt": ADRT | FMG | {"kind": "compare", "method": "adrt_fmg,lsqr"},
    "compare-matrix": MATRIX | LSQR | TSVD | {"kind": "compare", "method": "lsqr,tsvd"},
    "compare-stack": STACK | LSQR | {"kind": "compare", "method": "lsqr,cg"},
    "dose_study": PARALLEL | LSQR | {"kind": "dose_study", "views": "5,12", "min_ssim": 0.8},
    "dose_study-reference": FAN
    | FBP
    | {"kind": "dose_study", "views": "6,18", "reference": TRUTH, "min_psnr": 12, "arc": "0,300"},
    "dose_study-default-views": TINY | LSQR | {"kind": "dose_study", "size": 8},
    "rerun": PARALLEL | GD | {"arc": "0,150", "rerun": {"method": "tv", "arc": "", "size": 12}},
    "rerun-helsinki": LSQR
    | {"size": SIZE, "rerun": {"source_detector": 62}}
    | {
        "sinogram": matlab(
            scan={
                "sinogram": FAN["sinogram"],
                "parameters": {
                    "angles": FULL_TURN,
                    "distanceSourceOrigin": 40.0,
                    "distanceSourceDetector": 60.0,
                    "pixelSizePost": 1.0,
                    "effectivePixelSizePost": 0.7,
                },
            }
        )
    },
}

VOLUME_DOWNLOADS = [
    "tomogram.nii",
    "tomogram.h5",
    "series.zip",
    "volume",
    "tomogram.npy?plane=coronal",
    "tomogram.png?plane=sagittal&window=bone",
]

EXPLICIT |= {
    "cone-fbp": CONE | FBP | {"water_attenuation": 0.02, "downloads": VOLUME_DOWNLOADS},
    "cone-fbp-short": cone_scan(angle_range=(0, 220)) | FBP | {"filter": "hann"},
    "cone-lsqr": CONE | LSQR,
    "cone-tv": CONE | TV | {"weight": 0.05, "min": 0},
    "cone-lengths": cone_scan(row_size=2.5, center=5.75, center_row=3.25, tilt=2)
    | LSQR
    | {"height": 6, "slice_size": 1.5, "image_center": "0.5,-1", "slices": "1:5"},
    "cone-curved": cone_scan(detector="curved") | FBP,
    "cone-binning": without(CONE, "size") | SIRT | {"binning": 2},
    "cone-scanner": LSQR
    | {"sinogram": CONE["sinogram"], "scanner": scanners.helsinki(CIRCLE, "head").encode()}
    | {"data": "attenuation"},
    "cone-project": CIRCLE.fields()
    | {"kind": "project", "image": cone.sample(BODY, 8, 6), "views": 5, "detector_rows": 7},
    "helix": HELIX | LSQR,
    "vectors": LAMINOGRAPHY | LSQR,
    "curved-fbp": CURVED_FAN | FBP,
    "curved-lsqr": CURVED_FAN | LSQR,
    "image_center": PARALLEL | FBP | {"image_center": "2,-1.5", "size": 8},
    "image_center-fan": FAN | LSQR | {"image_center": "-1,0.5"},
    "rotation": FAN | LSQR | {"rotation": "reverse"},
    "axis": transposed(STACK, 0, 2, 1) | FBP | {"axis": "horizontal"},
    "tilt": STACK | FBP | {"tilt": 5, "center_row": 0.5},
    "shifts": PARALLEL | LSQR | {"shifts": SWAYS},
    "raw-binary": PARALLEL
    | FBP
    | {"sinogram": SINOGRAM.astype(">f4").tobytes(), "dtype": "float32_be", "shape": "20,25"},
    "sirt": PARALLEL | SIRT,
    "sirt-subsets": FAN | SIRT | {"subsets": 4, "min": 0, "support": "circle"},
    "sirt-matrix": MATRIX | SIRT,
    "mlem": PARALLEL | MLEM,
    "mlem-subsets": CONE | MLEM | {"subsets": 2},
    "ray_weights": PARALLEL | CG | {"ray_weights": np.float32(np.exp(-SINOGRAM / 10))},
    "ray_weights-counts": CAMERA
    | UNMENDED
    | LSQR
    | {"ray_weights": "counts", "detector_gain": 1, "read_noise": 2}
    | {"noise_growth": 1, "ray_noise": 0.01},
    "fourier-fbp": PARALLEL | FBP | {"operator": "fourier"},
    "fourier-tv": PARALLEL | TV | {"operator": "fourier"},
    "crop-and-air": PARALLEL | LSQR | {"crop": "1,23", "air": 0.25},
    "unmended": faulty_counts() | UNMENDED | LSQR | {"arc": "70,180"},
    "phase": CAMERA | record(stacked(FAINT, 4)) | UNMENDED | FBP | PAGANIN | {"size": 12},
    "photons": PARALLEL | LSQR | {"sinogram": SINOGRAM / 8, "photons": 1000, "seed": 5},
    "stack-parts-sirt": in_two_parts(TINY) | SIRT,
    "stack-parts-tilt": in_two_parts(TINY) | FBP | {"tilt": 1},
    "stack-volume": STACK | FBP | {"water_attenuation": 1, "downloads": VOLUME_DOWNLOADS},
}

# In these tomod chooses something from the data, and a later release may choose better.
AUTOMATIC = on_every_geometry(lsqr={}, gd=BRIEF_GD, tv=BRIEF_TV) | {
    "cg": PARALLEL | {"method": "cg"},
    "fbp": PARALLEL | {"method": "fbp"},
    "tsvd": MATRIX | {"method": "tsvd"},
    "adrt_fmg": PARALLEL | {"method": "adrt_fmg"},
    "gd-without-penalty": PARALLEL | {"method": "gd", "penalty": "none"},
    "gd-delta": PARALLEL | without(GD, "delta") | {"penalty": "fair"},
    "gd-to-its-end": TINY | {"method": "gd", "penalty": "l2"},
    "tv-to-its-end": PARALLEL | {"method": "tv", "min": 0},
    "tv-wedge": WEDGE | BRIEF_TV,
    "center": OFF_AXIS | FBP | {"center": "auto"},
    "center-fan": OFF_AXIS_FAN | LSQR | {"center": "auto"},
    "center-resampled": OFF_AXIS | FMG | {"center": "auto", "binning": 2, "size": 8},
    "center-uncertain": PARALLEL | FBP | {"center": "auto", "arc": "0,30"},
    "counts": COUNTS | {"rings": "true"},
    "counts-without-flat": without(COUNTS, "flat", "dark") | FBP | {"data": "intensity"},
    "padding-lsqr": TRUNCATED,
    "padding-fbp": TRUNCATED | {"method": "fbp"},
    "padding-tv": TRUNCATED | BRIEF_TV,
    "padding-fan": TRUNCATED_FAN | LSQR | {"padding": "auto"},
    "padding-support": TRUNCATED | GD | {"padding": "auto", "support": "circle"},
    "padding-image": SMALL_IMAGE | LSQR | {"padding": "auto"},
    "outline": HARDENED | GD | {"support": "auto"},
    "outline-fan": SHORT_FAN | OUTLINED,
    "beam_hardening": HARDENED | LSQR | {"beam_hardening": "auto"},
    "beam_hardening-unknown": PARALLEL | LSQR | {"beam_hardening": "auto", "arc": "0,10"},
    "material": HARDENED | OUTLINED | {"beam_hardening": "auto"},
    "material-given": HARDENED | OUTLINED | {"material": 0.05, "weight": 0.1},
    "material-off": HARDENED | OUTLINED | {"beam_hardening": 0.1, "material": 0},
    "stack-lsqr": STACK,
    "stack-gd": STACK | BRIEF_GD,
    "stack-gd-without-penalty": STACK | {"method": "gd", "penalty": "none"},
    "stack-tsvd": TINY | {"sinogram": stacked(TINY["sinogram"], 3), "method": "tsvd"},
    "stack-counts": COUNTS_STACK | FBP,
    "stack-data-exchange": FBP | {"sinogram": data_exchange(COUNTS_STACK), "binning": 3},
    "stack-padding": TRUNCATED | {"sinogram": stacked(TRUNCATED["sinogram"], 3), "method": "fbp"},
    "stack-material": HARDENED
    | OUTLINED
    | {"sinogram": stacked(HARDENED["sinogram"], 3), "beam_hardening": "auto"},
    "stack-parts-tv": LONG_STACK | BRIEF_TV,
    "stack-parts-lsqr": in_two_parts(TINY),
    "stack-parts-tsvd": in_two_parts(TINY) | {"method": "tsvd"},
    "stack-parts-gd-without-penalty": in_two_parts(TINY) | {"method": "gd", "penalty": "none"},
    "stack-parts-center": in_two_parts(OFF_AXIS)
    | FBP
    | {"center": "auto", "binning": 2, "size": 10},
    "stack-parts-padding": in_two_parts(TRUNCATED) | {"method": "fbp"},
    "stack-parts-material": in_two_parts(HARDENED) | OUTLINED | {"beam_hardening": "auto"},
    "stack-parts-with-a-dim-first-row": in_two_parts(TINY, first_gain=0.1) | BRIEF_GD,
    "compare": PARALLEL | {"kind": "compare", "method": "fbp,lsqr", "noise": 0.01},
    "compare-weights": OFF_AXIS
    | BRIEF_TV
    | {"kind": "compare", "method": "tv,gd", "center": "auto", "size": 10, "binning": 2},
    "dose_study": PARALLEL | BRIEF_TV | {"kind": "dose_study", "views": "8,14"},
    "rerun": PARALLEL | BRIEF_TV | {"rerun": {"noise": 0.1}},
}

AUTOMATIC |= {
    "auto": OFF_AXIS | BRIEF_TV | {"auto": "true"},
    "auto-counts": without(faulty_counts(), "center", "size") | FBP | {"auto": "true"},
    "auto-cone": cone_scan(center=6.25) | FBP | {"auto": "true"},
    "cone-lsqr": CONE,
    "helix-tv": HELIX | BRIEF_TV,
    "sirt": PARALLEL | {"method": "sirt"},
    "mlem": FAN | {"method": "mlem"},
    "mbir": PARALLEL | BRIEF_MBIR,
    "mbir-given": PARALLEL | BRIEF_MBIR | {"sharpness": 1, "texture": 0.1, "ray_weights": "none"},
    "mbir-counts": CAMERA | BRIEF_MBIR,
    "mbir-cone": CONE | BRIEF_MBIR,
    "ray_weights": CAMERA | BRIEF_TV | {"ray_weights": "auto"},
    "metal": PINNED | FBP | {"metal": "auto"},
    "metal-given": PINNED | LSQR | {"metal": 8},
    "mending": faulty_counts() | FBP,
    "air": OFF_AXIS | FBP | {"sinogram": OFF_AXIS["sinogram"] + 1, "center": 20.25, "air": "auto"},
    "size": without(OFF_AXIS, "size") | FBP | {"center": 20.25, "size": "auto"},
    "rotation": OFF_AXIS_FAN | FBP | {"center": 15.5, "rotation": "auto"},
    "dose_study-photons": CAMERA | FBP | {"kind": "dose_study", "photons": "500,5000", "views": 24},
    "stack-parts-mbir": in_two_parts(TINY) | BRIEF_MBIR,
    "stack-parts-auto": in_two_parts(OFF_AXIS) | FBP | {"auto": "true", "binning": 2, "size": 10},
}

REFUSED = {
    "unknown-option": TINY | {"sise": 8},
    "unknown-choice": TINY | {"model": "siddon"},
    "size-0": TINY | {"size": 0},
    "size-over-limit": TINY | {"size": 5000},
    "no-sinogram": without(TINY, "sinogram"),
    "no-angles": without(TINY, "angles"),
    "no-size": {"kind": "matrix", "angles": "0,90"},
    "no-image": {"kind": "project", "angles": "0,90"},
    "no-matrix": without(TINY, "angles") | {"geometry": "matrix"},
    "no-bins": RANGED | {"sinogram": SINOGRAM.ravel(), "angle_range": "0,180"},
    "not-finite": TINY | {"sinogram": np.full((9, 11), np.nan, np.float32)},
    "angles-twice": TINY | {"angle_range": "0,180"},
    "angles-too-few": TINY | {"angles": "0,60,120,150"},
    "angles-table": TINY | {"angles": np.ones((3, 3))},
    "range-empty": RANGED | {"angle_range": "5,5"},
    "endpoint-without-range": TINY | {"angle_endpoint": "true"},
    "wrong-layout": TINY | {"layout": "bins_first"},
    "wrong-bins": TINY | {"detector_bins": 12},
    "arc-empty": TINY | {"arc": "1,2"},
    "views-too-many": TINY | {"views": 10},
    "views-list": TINY | {"views": "3,5"},
    "binning-too-wide": TINY | {"binning": 12},
    "pixels-too-wide": TINY | {"pixel_size": 1000},
    "pixels-too-narrow": TINY | {"pixel_size": 0.001},
    "fan-without-source": TINY | {"geometry": "fan", "source_detector": 60},
    "fan-without-detector": TINY | {"geometry": "fan", "source_origin": 40},
    "source-in-image": FAN | {"source_origin": 5, "pixel_size": 1},
    "detector-before-axis": FAN | {"source_detector": 30},
    "fan-bins-too-wide": FAN | {"bin_size": 31, "pixel_size": 1},
    "source-without-fan": TINY | {"source_origin": 40},
    "depth_weighted-fan": FAN | {"model": "depth_weighted"},
    "depth_weighted-matrix_free": TINY | {"model": "depth_weighted", "operator": "matrix_free"},
    "center-auto-without-data": SHAPE | {"kind": "matrix", "center": "auto"},
    "fbp-adrt": ADRT | {"method": "fbp"},
    "fbp-matrix": MATRIX | {"method": "fbp"},
    "adrt_fmg-fan": FAN | FMG,
    "adrt-wrong-shape": without(TINY, "angles") | {"geometry": "adrt"},
    "adrt-wrong-size": ADRT | {"size": 9},
    "adrt-rings": ADRT | {"rings": "true"},
    "adrt-model": RESAMPLED | {"model": "joseph"},
    "adrt-padding": RESAMPLED | {"padding": "auto"},
    "matrix-wrong-rows": MATRIX | {"sinogram": np.ones(91, np.float32)},
    "matrix-wrong-columns": {"matrix": np.eye(5), "sinogram": np.ones(5)},
    "matrix-wrong-size": MATRIX | {"size": 7},
    "matrix-angles": MATRIX | {"angles": "0,90"},
    "method-list": TINY | {"method": "fbp,lsqr"},
    "fbp-iterations": TINY | FBP | LSQR,
    "lsqr-weight": TINY | {"weight": 1},
    "precondition-damp": TINY | {"precondition": "true", "damp": 1},
    "precondition-off": TINY | {"precondition": "false"},
    "rank-too-high": TINY | TSVD | {"rank": 37},
    "bounds-crossed": TINY | TV | {"min": 2, "max": 1},
    "weight-without-penalty": TINY | {"method": "gd", "penalty": "none", "weight": 1},
    "delta-with-l2": TINY | GD | {"penalty": "l2"},
    "outline-matrix": MATRIX | OUTLINED,
    "outline-adrt": RESAMPLED | OUTLINED,
    "material-without-outline": TINY | TV | {"material": 1},
    "directional-adrt": ADRT | TV | {"directional": 1},
    "flat-wrong-shape": COUNTS | {"flat": np.ones(5)},
    "flat-with-attenuation": COUNTS | {"data": "attenuation"},
    "seed-without-noise": TINY | {"seed": 1},
    "slices-beyond": STACK | {"slices": 3},
    "slices-twice": STACK | {"slices": "0:3,1"},
    "reference-stack": STACK | {"reference": draw(12)},
    "reference-wrong-size": TINY | {"reference": TRUTH},
    "roi-without-reference": PARALLEL | {"roi": "2,3,13,12"},
    "roi-outside": PARALLEL | {"reference": TRUTH, "roi": "2,3,13,17"},
    "image-not-square": IMAGE | {"image": np.ones((3, 4)), "angles": "0,90"},
    "compare-slices": STACK | {"kind": "compare", "slices": "0,1"},
    "compare-unused-option": TINY | {"kind": "compare", "method": "fbp,lsqr", "weight": 1},
    "compare-unfit-method": MATRIX | {"kind": "compare", "method": "lsqr,fbp"},
    "dose_study-matrix": MATRIX | {"kind": "dose_study"},
    "dose_study-adrt": ADRT | {"kind": "dose_study"},
    "threshold-without-study": TINY | {"min_psnr": 20},
    "unknown-webhook": TINY | {"notify": "nobody"},
    "tilt-too-steep": CONE | {"tilt": 40},
    "curved-parallel": TINY | {"detector": "curved"},
    "pitch-fan": FAN | {"pitch": 3},
    "vectors-too-few": LAMINOGRAPHY | {"vectors": TILTED_PATH[1:]},
    "subsets-lsqr": TINY | {"subsets": 2},
    "ray_weights-wrong-shape": TINY | {"ray_weights": np.ones((3, 3))},
    "phase-without-energy": CAMERA | without(PAGANIN, "energy"),
    "raw-binary-wrong-shape": TINY | {"sinogram": bytes(400), "dtype": "uint16", "shape": "9,11"},
}

REQUESTS = {
    f"{group}/{name}": fields
    for group, cases in {"explicit": EXPLICIT, "automatic": AUTOMATIC, "refused": REFUSED}.items()
    for name, fields in cases.items()
}

# The jobs that the release also leaves unfinished in a store, for a later one to finish.
HALF_DONE = [name for name in REQUESTS if "/stack-parts" in name]
QUEUED = [
    "explicit/tv-fan",
    "explicit/cg-adrt",
    "explicit/adrt_fmg-resampled",
    "explicit/matrix-in-mat",
    "explicit/flattened",
    "explicit/every-step",
    "explicit/reference-roi",
    "explicit/stack-angles_last",
    "explicit/stack-parts-noise",
    "explicit/kind-matrix-range",
    "explicit/project-fan",
    "explicit/compare",
    "explicit/dose_study-default-views",
    "automatic/lsqr-parallel",
    "automatic/gd-without-penalty",
    "automatic/padding-tv",
    "automatic/material",
    "automatic/stack-data-exchange",
    "automatic/stack-parts-tv",
    "automatic/compare-weights",
    "explicit/cone-lengths",
    "explicit/cone-scanner",
    "explicit/vectors",
    "explicit/shifts",
    "explicit/ray_weights",
    "explicit/phase",
    "automatic/auto-counts",
    "automatic/mbir-cone",
    "automatic/metal",
]
