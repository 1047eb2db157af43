"""Gradient descent beside scipy.optimize, and its images beside the truth."""

import numpy as np
import pytest
import scipy.optimize
import scipy.special

from tests.harness import regularised
from tests.harness.reference import relative_error
from tests.harness.regularised import CONSTRAINTS, SCANS, SIZE, small_problem

WEIGHT, DELTA = 3, 0.2

# ρ(t) and ρ′(t).
PENALTIES = {
    "none": lambda t: (0 * t, 0 * t),
    "l2": lambda t: (t**2 / 2, t),
    "huber": lambda t: (scipy.special.huber(DELTA, t), np.clip(t, -DELTA, DELTA)),
    "fair": lambda t: (
        DELTA**2 * (abs(t) / DELTA - np.log1p(abs(t) / DELTA)),
        t / (1 + abs(t) / DELTA),
    ),
}


def penalty_options(penalty, penalty_on):
    options = {"method": "gd", "penalty": penalty}
    if penalty != "none":
        options |= {"penalty_on": penalty_on, "weight": WEIGHT}
    return options | ({"delta": DELTA} if penalty in ("huber", "fair") else {})


def objective_of(problem, penalty, penalty_on):
    """A function that returns the value and the gradient."""
    penalised = regularised.differences() if penalty_on == "gradient" else np.eye(SIZE**2)

    def objective(image):
        residual = problem.matrix @ image - problem.data
        values, slopes = PENALTIES[penalty](penalised @ image)
        value = residual @ residual / 2 + WEIGHT * values.sum()
        return value, problem.matrix.T @ residual + WEIGHT * penalised.T @ slopes

    return objective


CASES = [
    *(("parallel", name, on) for name in ("l2", "huber", "fair") for on in ("image", "gradient")),
    ("signed", "none", "image"),
    ("signed", "huber", "gradient"),
    ("fan", "fair", "gradient"),
]


@pytest.mark.heavy
@pytest.mark.parametrize("constraints", CONSTRAINTS)
@pytest.mark.parametrize(("kind", "penalty", "penalty_on"), CASES)
def test_the_minimum_is_scipys(client, kind, penalty, penalty_on, constraints):
    problem, held = small_problem(kind), CONSTRAINTS[constraints]
    expected = scipy.optimize.minimize(
        objective_of(problem, penalty, penalty_on),
        np.zeros(SIZE**2),
        method="L-BFGS-B",
        jac=True,
        bounds=scipy.optimize.Bounds(*regularised.limits(**held)),
        options={"ftol": 1e-15, "gtol": 1e-9},
    ).x
    options = penalty_options(penalty, penalty_on) | held
    job = client.run(**problem.fields, **options, tolerance=0, max_iterations=20_000)
    assert job["result"]["stop_reason"] == "small_update"
    assert relative_error(job.array(), expected) < 5e-4
    residual = np.linalg.norm(problem.matrix @ expected - problem.data)
    assert job["result"]["residual_norm"] == pytest.approx(residual, rel=1e-3)


def test_an_explicit_step_gives_plain_descent(client):
    problem, step = small_problem(), 0.004
    objective, expected = objective_of(problem, "huber", "gradient"), np.zeros(SIZE**2)
    for _ in range(15):
        expected = np.maximum(expected - step * objective(expected)[1], 0)
    options = penalty_options("huber", "gradient")
    job = client.run(**problem.fields, **options, step=step, min=0, max_iterations=15)
    assert job["result"]["stop_reason"] == "iteration_limit"
    assert relative_error(job.array(), expected) < 1e-5


@pytest.mark.parametrize("bounds", [{}, {"min": 0, "max": 2}], ids=["free", "bounded"])
@pytest.mark.parametrize("kind", ["parallel", "signed"])
def test_a_step_that_is_too_long_fails(client, kind, bounds):
    problem = small_problem(kind)
    longest = 2 / np.linalg.norm(problem.matrix, 2) ** 2
    fields = problem.fields | bounds | {"method": "gd", "penalty": "none"}
    # Bounds can tame a step that is only just too long, and then the result is the minimum.
    for factor in 1.2 if bounds else 1.002, 2, 1e20:
        job = client.submit(**fields, step=factor * longest)
        assert job.wait() == "failed", factor
        assert job["error"]["code"] == "diverged"
        assert "step" in job["error"]["detail"]
    assert client.run(**fields, step=0.98 * longest)["result"]["relative_residual"] < 0.1


@pytest.mark.heavy
@pytest.mark.parametrize("kind", SCANS)
def test_the_defaults_find_the_attenuation_of_a_disc(client, kind):
    assert regularised.disc_attenuation(client, kind, method="gd") == pytest.approx(1, abs=0.02)


@pytest.mark.heavy
@pytest.mark.parametrize("penalty_on", ["image", "gradient"])
@pytest.mark.parametrize("penalty", ["l2", "huber", "fair"])
def test_so_does_every_penalty_with_its_chosen_weight(client, penalty, penalty_on):
    options = {"method": "gd", "penalty": penalty, "penalty_on": penalty_on}
    assert regularised.disc_attenuation(client, "parallel", **options) == pytest.approx(1, abs=0.02)


def test_the_defaults_beat_fbp_on_few_noisy_views(client):
    error, fbp_error = regularised.errors_beside_fbp(client, method="gd")
    assert error < 0.7 * fbp_error


def test_the_chosen_values_are_echoed(client):
    fields = small_problem().fields | {"method": "gd"}
    chosen = client.run(**fields)
    given = client.run(**fields, **{name: chosen["options"][name] for name in ("weight", "delta")})
    assert relative_error(given.array(), chosen.array()) < 1e-4
