"""Raw counts as a camera stores them: photon noise, uneven gains, a dark level and read noise."""

import numpy as np


def record(integrals, photons=20_000, beam=1.0, flat_beams=(1.0,) * 8, seed=0):
    """The fields `sinogram`, `flat` and `dark`. Each beam is a share of `photons`."""
    random = np.random.default_rng(seed)
    detector = integrals.shape[1:]
    profile = np.exp(-0.3 * np.linspace(-1, 0.8, detector[-1]) ** 2)
    open_beam = photons * profile * random.normal(1, 0.02, detector)

    def expose(mean):
        return np.round(random.poisson(mean) + random.normal(80, 2, mean.shape)).astype(np.float32)

    return {
        "flat": expose(np.stack([open_beam * share for share in flat_beams])),
        "dark": expose(np.zeros((4, *detector))),
        "sinogram": expose(open_beam * beam * np.exp(-integrals)),
    }
