"""No route, field, option, command or flag of a release is gone. tests/compat/ lists them."""

import collections
import copy
import functools
import re

import pytest

from tests.compat.interface import command_facts, losses, spec_facts
from tests.compat.recording import read_facts
from tests.harness.server import run_tomod
from tests.harness.spec import SPEC

VALUES = {"N": "1", "BYTES": "1M", "TIME": "1s", "switch": "true"}


def test_openapi_and_the_help_have_all_that_a_release_had():
    lost = list(losses(spec_facts(SPEC) | command_facts(), read_facts()))
    assert not lost, "\n".join(lost)


def test_each_command_accepts_its_released_flags():
    """Flags are read in order, so an unknown one at the end stops it before it does anything."""
    flags = collections.defaultdict(list)
    for place, facts in read_facts().items():
        if match := re.fullmatch("tomod (.+) (-.+)", place):
            value = min(fact for fact in facts if not fact.startswith("TOMOD_"))
            flags[match[1]].append(f"{match[2]}={VALUES.get(value, value)}")
    assert "serve" in flags
    for command, arguments in flags.items():
        result = run_tomod(*command.split(), *arguments, "--the-last-flag")
        assert result.returncode == 2 and "no flag --the-last-flag" in result.stderr, result.stderr


OPTIONS = "components schemas Options properties"


@pytest.mark.parametrize(
    ("path", "value", "loss"),
    [
        ("paths /v1/audit", None, "GET /v1/audit is gone"),
        ("paths /v1/jobs post responses 202", None, "POST /v1/jobs 202 is gone"),
        ("paths /v1/jobs get parameters", [], "GET /v1/jobs query label is gone"),
        ("components parameters wait required", True, "POST /v1/jobs query wait has lost optional"),
        ("components schemas Metrics properties mcc", None, "Metrics.mcc is gone"),
        ("components schemas Metrics required", ["mse", "psnr"], "Metrics.ssim has lost always"),
        (f"{OPTIONS} angle_unit enum", ["deg"], 'Options.angle_unit has lost "rad"'),
        (f"{OPTIONS} seed x-default", 1, "Options.seed has lost default=0"),
        (f"{OPTIONS} binning minimum", 2, "Options.binning has lost minimum=1"),
        (f"{OPTIONS} binning minimum", 0, None),
        (f"{OPTIONS} angle_unit enum", ["deg", "rad", "turn"], None),
        (f"{OPTIONS} another", {"type": "number"}, None),
    ],
)
def test_the_comparison_allows_only_additions(path, value, loss):
    spec = copy.deepcopy(SPEC)
    *parents, name = path.split()
    parent = functools.reduce(dict.get, parents, spec)
    if value is None:
        del parent[name]
    else:
        parent[name] = value
    lost = list(losses(spec_facts(spec), spec_facts(SPEC)))
    assert loss in lost if loss else not lost
