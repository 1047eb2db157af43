"""clinical slices at low dose: mbir and the default, beside FBP, svmbir and the release"""

import functools
import os

import numpy as np
import svmbir
from skimage.metrics import structural_similarity

from tests.bench.measure import core_count, median_time, print_table, verdict
from tests.bench.race import Lap, best_setup, named, race
from tests.bench.serving import encode, serve, serve_release
from tests.harness import anatomy
from tests.harness.anatomy import FULL_DOSE, HELD_OUT, LOW_DOSE, SCORED, SETTINGS, TUNING

GROUPS = {"tuning": TUNING, "held out": HELD_OUT}
MBIR = {"method": "mbir"}
RELEASED = {"released default": {}, "released tv": {"method": "tv", "min": 0}}
OURS = {"FBP, Hann": {"method": "fbp", "filter": "hann"}, "default": {}, "mbir": MBIR}
RIVALS = ["released tv", "svmbir"]
RUNS = 3

# Rows and columns of the truth. Each of the first lies in the liver, and each pair in the body.
LIVERS = {"body_01": (120, 60), "body_07": (115, 65)}
PINS = {"body_02": [(150, 95), (150, 160)], "body_07": [(150, 85), (150, 155)]}
DISC_MM, DISC_HU, NOISE_SEEDS = 10, 30, 6
PIN_MM, PIN_HU = 10, 30_000  # steel


def image_of(service, fields):
    service.connection.close()  # The server drops one that stays idle while svmbir works.
    return service.image(service.run(encode(fields)))


def by_svmbir(scan):
    """Its first run for some angles builds their matrix, which takes minutes."""
    return svmbir.recon(
        scan.line_integrals()[:, None, :],
        np.radians(scan.angles),
        weight_type="transmission",
        num_threads=core_count(),
        verbose=0,
    )[0].T


def images_of(scan, service, release):
    makers = {"svmbir": functools.partial(by_svmbir, scan)} | {
        name: functools.partial(image_of, release, scan.fields() | options)
        for name, options in RELEASED.items()
    }
    peers = {name: anatomy.cached(name, [scan.counts], make) for name, make in makers.items()}
    return peers | {name: image_of(service, scan.fields() | own) for name, own in OURS.items()}


def similarity(scan, image):
    """SSIM from −1,000 to 1,000 HU, in the circle that is scored."""
    shown = (np.clip(each, -1000, 1000) + 1000 for each in (scan.in_hounsfield(image), scan.truth))
    return structural_similarity(*shown, data_range=2000, full=True)[1][SCORED].mean()


def loss_to_best_weight(scan, service, own):
    """In dB, by steps of 1 in sharpness until the error rises."""
    best = own
    for step in 1, -1:
        for count in range(1, 9):
            error = scan.error(
                image_of(service, scan.fields() | MBIR | {"sharpness": step * count})
            )
            if error >= best:
                break
            best = error
    return 20 * np.log10(own / best)


def share_under(errors, name, rivals):
    return 1 - errors[name].mean() / min(errors[rival].mean() for rival in rivals)


def judged(share, target):
    return f"{share:.1%}" + (f", {verdict(share >= target)}" if target else "")


def compare(setting, names, service, release):
    """A row for each of three tables."""
    scans = [anatomy.simulate(name, setting) for name in names]
    images = [images_of(scan, service, release) for scan in scans]

    def measured(measure):
        pairs = list(zip(scans, images, strict=True))
        return {key: np.array([measure(scan, by[key]) for scan, by in pairs]) for key in images[0]}

    errors, similarities = measured(anatomy.Scan.error), measured(similarity)
    worst = (errors["mbir"] / np.min([errors[rival] for rival in RIVALS], axis=0)).max()
    lead = (similarities["mbir"] - np.max([similarities[rival] for rival in RIVALS], axis=0)).min()
    loss = max(map(loss_to_best_weight, scans, [service] * len(scans), errors["mbir"]))
    is_reduced = setting != FULL_DOSE
    return (
        {key: f"{values.mean():.1f}" for key, values in errors.items()},
        {key: f"{values.mean():.3f}" for key, values in similarities.items()},
        {
            "mbir under the released tv": judged(
                share_under(errors, "mbir", ["released tv"]), 0.2 * is_reduced
            ),
            "under the better rival": judged(share_under(errors, "mbir", RIVALS), 0.08),
            "on its worst slice": judged(1 - worst, 1e-9),
            "least lead in SSIM": f"{lead:.3f}, {verdict(lead > 0)}",
            "most under its best weight": f"{loss:.2f} dB, {verdict(loss <= 0.5)}",
            "default under the released one and FBP": judged(
                share_under(errors, "default", ["released default", "FBP, Hann"]), 0.08 * is_reduced
            ),
        },
    )


def print_quality(service, release):
    results = {
        (setting, group): compare(setting, names, service, release)
        for setting in SETTINGS
        for group, names in GROUPS.items()
    }
    for index, title in enumerate(["mean RMSE, HU", "mean SSIM", "targets"]):
        rows = {label: tables[index] for label, tables in results.items()}
        print_table(
            [title, "slices", *next(iter(rows.values()))],
            *([*label, *row.values()] for label, row in rows.items()),
        )


def contrast_kept(service, name, place):
    """The disc takes its photons from the plain scan's, so that both have nearly the same noise."""
    body = anatomy.load(name)
    planted = body.with_disc(*place, DISC_MM, DISC_HU)
    kept = []
    for seed in range(NOISE_SEEDS):
        scans = [anatomy.simulate(each, FULL_DOSE, seed) for each in (body, planted)]
        passing = np.minimum(scans[1].transmission / scans[0].transmission, 1)
        thinned = np.random.default_rng(seed).binomial(scans[0].counts.astype(int), passing)
        scans[1] = scans[1]._replace(counts=thinned.astype(np.float32))
        plain, marked = (
            scan.in_hounsfield(image_of(service, scan.fields() | MBIR)) for scan in scans
        )
        added = scans[1].truth - scans[0].truth
        inside = added >= DISC_HU / 2
        kept.append((marked - plain)[inside].mean() / added[inside].mean())
    mean, error = np.mean(kept), np.std(kept, ddof=1) / np.sqrt(len(kept))
    return [name, f"{mean:.0%} ± {error:.0%}", verdict(mean >= 0.7)]


def pin_rows(service, name, places, setting):
    """The body is what lies above −500 HU, and over 3 pixels from the pins.

    The error cannot be expected to fall below that of the same slice without pins.
    """
    body = anatomy.load(name)
    bare = anatomy.simulate(body, setting)
    for place in places:
        body = body.with_disc(*place, PIN_MM, PIN_HU)
    scan = anatomy.simulate(body, setting)
    reach = PIN_MM / 4 / body.spacing + 3
    near = np.any([anatomy.disc(anatomy.SIZE, reach, *place) for place in places], axis=0)
    scored = SCORED & (scan.truth > -500) & ~near
    for method, options in OURS.items():
        plain, around = (
            scan.error(image_of(service, scan.fields() | options | metal), scored)
            for metal in ({}, {"metal": "auto"})
        )
        floor = scan.error(image_of(service, bare.fields() | options), scored)
        errors = (f"{error:.1f}" for error in (plain, around, floor))
        halved = verdict(around <= plain / 2) if min(floor, around) <= plain / 2 else "out of reach"
        yield [name, setting, method, *errors, halved]


def time_job(serving, scan, options, setup):
    with serving(setup) as service:
        seconds, job = service.time(scan.fields() | options, RUNS)
        return Lap(seconds, f"{scan.error(service.image(job)):.1f} HU")


def print_speed(setting):
    scan = anatomy.simulate(HELD_OUT[0], setting)
    seconds, image = median_time(lambda: by_svmbir(scan), 1)
    peer = {named("svmbir", "recon, warm cache"): Lap(seconds, f"{scan.error(image):.1f} HU")}
    race(f"mbir, {setting}", peer, functools.partial(time_job, serve, scan, MBIR), 10)
    if setting != FULL_DOSE:
        released = {"the release": time_job(serve_release, scan, {}, best_setup())}
        race(f"the default, {setting}", released, functools.partial(time_job, serve, scan, {}), 0.5)


def run():
    """PARTS=quality,disc,pins,speed picks some."""
    parts = os.environ.get("PARTS", "quality,disc,pins,speed").split(",")
    with serve(best_setup()) as service, serve_release(best_setup()) as release:
        if "quality" in parts:
            print_quality(service, release)
        if "disc" in parts:
            print_table(
                [f"{DISC_MM} mm and {DISC_HU} HU in the liver", "contrast kept", "70%"],
                *(contrast_kept(service, name, place) for name, place in LIVERS.items()),
            )
        if "pins" in parts:
            print_table(
                ["two steel pins", "setting", "method", "HU", "metal=auto", "no pins", "halved"],
                *(
                    row
                    for name, places in PINS.items()
                    for setting in (LOW_DOSE, FULL_DOSE)
                    for row in pin_rows(service, name, places, setting)
                ),
            )
    for setting in SETTINGS if "speed" in parts else []:
        print_speed(setting)
