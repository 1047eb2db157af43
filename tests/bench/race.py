"""One piece of work, done by the peers and by tomod with each of its kernels."""

import os
from importlib.metadata import version
from typing import NamedTuple

from tests.bench.measure import core_count, print_table, vector_instructions, verdict

INSTRUCTIONS = ["avx512", "avx2", "portable"]


class Setup(NamedTuple):
    instructions: str
    cores: int

    def __str__(self):
        return f"tomod, {self.instructions}, {self.cores} core{'s' * (self.cores > 1)}"


class Lap(NamedTuple):
    seconds: float
    quality: str


def best_setup():
    return Setup(vector_instructions(), core_count())


def setups():
    """The best first, then narrower kernels, then one core. SETUPS=1 keeps only the first."""
    best = best_setup()
    names = INSTRUCTIONS[INSTRUCTIONS.index(best.instructions) :]
    every = [Setup(name, best.cores) for name in names] + [best._replace(cores=1)]
    return list(dict.fromkeys(every))[: int(os.environ.get("SETUPS", len(every)))]


def named(package, use):
    return f"{package} {version(package)}: {use}"


def race(work, peers, ours, target, others=None):
    """`peers` maps names to laps, and `ours(setup)` gives one. Ratios are to the fastest peer.

    `others` are shown too, but are not what a peer's documentation recommends.
    """
    fastest = min(lap.seconds for lap in peers.values())
    our_laps = {setup: ours(setup) for setup in setups()}
    print_table(
        [work, "ms", "ratio", "quality"],
        *(
            [name, f"{1000 * lap.seconds:,.2f}", f"{fastest / lap.seconds:.3g}×", lap.quality]
            for name, lap in (peers | (others or {}) | our_laps).items()
        ),
    )
    if target:
        ratio = fastest / our_laps[best_setup()].seconds
        print(f"\nTarget {target}×: {verdict(ratio >= target)}.", flush=True)
