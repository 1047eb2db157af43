"""Each request gets the answer that a release gave it. tests/compat/ has the recordings."""

import math

import numpy as np
import pytest

from tests.compat.answers import ask, differences, form_of
from tests.compat.recording import RELEASES, read_jobs

JOBS = {
    f"{release}/{name}": job for release in RELEASES for name, job in read_jobs(release).items()
}

# Jobs for which tomod chooses better than that release did. They keep their shapes and fields, but
# not their numbers. Only those under automatic/ may be listed.
CHOSEN_BETTER = {
    "0.1.0/automatic/stack-with-a-dim-first-row",  # The middle slice sets the weight.
}


@pytest.mark.parametrize("name", JOBS)
def test_a_request_is_answered_as_at_its_release(client, name):
    now, then = ask(client, JOBS[name]["request"]), JOBS[name]["answer"]
    if name in CHOSEN_BETTER:
        assert "/automatic/" in name, "explicit settings give the same numbers for good"
        changes = list(differences(form_of(now), form_of(then), math.inf))
    else:
        changes = list(differences(now, then))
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
