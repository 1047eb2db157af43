"""the ADRT's kernels alone, beside the adrt package"""

import adrt
import numpy as np

from tests.bench import library, scans
from tests.bench.measure import median_time
from tests.bench.race import Lap, named, race
from tests.harness.reference import relative_error

RUNS = 9
SIZE = 1024


def there_and_back(image):
    return adrt.utils.truncate(adrt.bdrt(adrt.adrt(image))).sum(axis=0)


def run():
    image = np.float32(scans.shepp_logan(SIZE, 1).truth())
    exact = there_and_back(np.float64(image))

    def lap(seconds, found):
        return Lap(seconds, f"{relative_error(found, exact):.0e} from float64")

    def ours(setup):
        with library.team_of(setup.cores) as team, library.adrt(team, SIZE) as operator:
            return lap(*median_time(lambda: operator.adjoint(operator.forward(image)), RUNS))

    peer = lap(*median_time(lambda: there_and_back(image), RUNS))
    race(f"forward and adjoint, {SIZE}²", {named("adrt", "adrt, bdrt"): peer}, ours, target=2)
