"""Each request gets the answer that a release gave it. tests/compat/ has the recordings."""

import json
import math

import numpy as np
import pytest

from tests.compat.answers import ask, differences, form_of, outcome
from tests.compat.recording import FOLDER, RELEASES, read_jobs
from tests.harness.archives import unpack
from tests.harness.client import Job

JOBS = {
    f"{release}/{name}": job for release in RELEASES for name, job in read_jobs(release).items()
}

# Jobs for which tomod chooses otherwise than that release did. They keep their shapes and fields,
# but not their numbers. Only those under automatic/ may be listed. Each group says how their PSNR
# against the phantom compares with the release's.
CHOSEN_ANEW = {
    f"0.1.0/automatic/{name}"
    for name in (
        # Better, by 0.3 dB or more.
        "compare-weights",
        "counts",
        "dose_study",
        "gd-matrix",
        "gd-without-penalty",
        "material-off",
        "rerun",
        "stack-gd-without-penalty",
        "tsvd",
        "tv-parallel",
        "tv-to-its-end",
        # Within 0.3 dB.
        "outline-fan",
        "padding-lsqr",
        "padding-tv",
        "stack-parts-gd-without-penalty",
        "stack-parts-tv",
        "stack-parts-with-a-dim-first-row",
        "tv-fan",
        "tv-resampled",
        "tv-wedge",
        # Worse after the 8 iterations that they ask for, but within 0.3 dB or better at their end.
        "gd-fan",
        "gd-parallel",
        "gd-resampled",
        "stack-gd",
        "tv-matrix",
        # Worse by 0.4 to 0.6 dB at their 6 × 6 pixels. The same jobs gain at 16 × 16.
        "gd-to-its-end",
        "stack-parts-tsvd",
        "stack-tsvd",
        # Their data are no image's transform, so they have no truth.
        "gd-adrt",
        "tv-adrt",
    )
}


def changes_in(name, now, then):
    if name not in CHOSEN_ANEW:
        return list(differences(now, then, path=name))
    assert "/automatic/" in name, "explicit settings give the same numbers for good"
    return list(differences(form_of(now), form_of(then), math.inf, name))


@pytest.mark.parametrize("name", JOBS)
def test_a_request_is_answered_as_at_its_release(client, name):
    changes = changes_in(name, ask(client, JOBS[name]["request"]), JOBS[name]["answer"])
    assert not changes, "\n".join(changes)


@pytest.mark.parametrize("release", RELEASES)
def test_jobs_that_a_release_left_unfinished_end_as_it_would_have_ended_them(
    start, tmp_path, release
):
    """A half-done stack keeps what its leading part chose, even where tomod chooses better."""
    unpack(FOLDER / release / "unfinished.tar.xz", tmp_path)
    client = start()
    changes = []
    for stage, documents in json.loads((tmp_path / "jobs.json").read_text()).items():
        assert documents
        for name, document in documents.items():
            recorded = JOBS[f"{release}/{name}"]
            now = outcome(Job(client, document), recorded["request"])
            then = {key: part for key, part in recorded["answer"].items() if key != "submitted"}
            label = f"{release}/{stage}/{name}"
            chooses_afresh = stage == "queued" and f"{release}/{name}" in CHOSEN_ANEW
            changes += changes_in(f"{release}/{name}" if chooses_afresh else label, now, then)
    assert not changes, "\n".join(changes)


IMAGE = np.float32([[1, 2], [3, 4]])


@pytest.mark.parametrize(
    ("now", "then", "is_change"),
    [
        ({"size": 8, "new": 1}, {"size": 8}, False),
        (IMAGE * np.float32(1 + 1e-6), IMAGE, False),
        ({}, {"size": 8}, True),
        ({"result": None}, {"result": {"iterations": 4}}, True),
        ([1, 2], [1], True),
        ("converged", "stalled", True),
        (1.00002, 1, True),
        (1e-20, 0, True),
        (IMAGE * np.float32(1 + 2e-5), IMAGE, True),
        (IMAGE * np.float32([1, np.nan]), IMAGE, True),
        (IMAGE[None], IMAGE, True),
    ],
)
def test_the_comparison_allows_only_additions_and_rounding(now, then, is_change):
    assert any(differences(now, then)) == is_change
