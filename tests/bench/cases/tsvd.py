"""a truncated SVD of the walnut's shape from upload to image, beside SciPy's svds"""

import numpy as np
import scipy

from tests.bench.measure import median_time, print_table, verdict
from tests.bench.race import best_setup
from tests.bench.serving import serve
from tests.harness.reference import relative_error
from tests.harness.walnut import npz, solve_with_svds, walnut_shaped

RUNS = 5
RANK = 200
TARGET_RATIO = 5
TARGET_DIFFERENCE = 1e-3


def run():
    matrix, data = walnut_shaped()
    fields = {"matrix": npz(matrix), "sinogram": data, "method": "tsvd", "rank": RANK}
    with serve(best_setup()) as service:
        our_time, job = service.time(fields, RUNS)
        ours = service.image(job), job["result"]["singular_values"]
    their_time, theirs = median_time(lambda: solve_with_svds(matrix, data, RANK), RUNS)
    single = matrix.astype(np.float32), np.float32(data)
    single_time, _ = median_time(lambda: solve_with_svds(*single, RANK), RUNS)

    # Only a rank that falls between two different values has one solution to agree on.
    last, following = solve_with_svds(matrix, data, RANK + 1)[1][-2:]
    print(f"\nX is {matrix.shape[0]:,} × {matrix.shape[1]:,} with {matrix.nnz:,} entries.", end=" ")
    print(f"Singular values {RANK} and {RANK + 1} are {last:.4f} and {following:.4f}.")
    print_table(
        ["", f"seconds, median of {RUNS}"],
        [f"SciPy {scipy.__version__}: svds with its defaults, float64", f"{their_time:.3f}"],
        ["the same with X cast to float32", f"{single_time:.3f}"],
        ["tomod, with the upload of X", f"{our_time:.3f}"],
    )
    ratio = their_time / our_time
    differences = zip(["images", "singular values"], map(relative_error, ours, theirs), strict=True)
    print_table(
        ["against float64", "measured", "target", ""],
        ["speed-up", f"{ratio:.1f}×", f"{TARGET_RATIO}× or more", verdict(ratio >= TARGET_RATIO)],
        *(
            [
                f"difference between the {name}",
                f"{difference:.1e}",
                f"under {TARGET_DIFFERENCE:.0e}",
                verdict(difference < TARGET_DIFFERENCE),
            ]
            for name, difference in differences
        ),
    )
