"""What a server answers to a request, and how that may differ from a release's answer."""

import numpy as np

from tests.compat.downloads import read_download
from tests.harness.client import Job

# Of an array's greatest magnitude, or of a number. It is 84 times float32's epsilon.
ROUNDING = 1e-5

PROBLEM_MEMBERS = "status", "code", "field"
WARNING_MEMBERS = "code", "field", "count"
JOB_MEMBERS = (
    "kind",
    "state",
    "label",
    "priority",
    "metadata",
    "file_name",
    "inputs",
    "given",
    "options",
    "result",
    "links",
)

UNSENT = "rerun", "downloads"

# Stands for a value that only has to be there.
ANY = "any"


def _pick(document, names):
    return {name: document[name] for name in names if name in document}


def _masked(node, names):
    """With ANY for the members of these names, or for all within them."""
    if isinstance(node, list):
        return [_masked(item, names) for item in node]
    if not isinstance(node, dict):
        return node
    masked = {name: _masked(value, names) for name, value in node.items()}
    for name, value in _pick(node, names).items():
        masked[name] = dict.fromkeys(value, ANY) if isinstance(value, dict) else ANY
    return masked


def _describe(job, fields):
    # The CPU decides which form of X is the faster.
    varying = ["links", "timings", "seconds"] + ([] if "operator" in fields else ["operator"])
    warnings = (_pick(warning, WARNING_MEMBERS) for warning in job["warnings"])
    return _masked(_pick(job, JOB_MEMBERS), varying) | {
        "warnings": {f"{warning['code']} {warning['field']}": warning for warning in warnings},
        "error": job["error"] and _pick(job["error"], PROBLEM_MEMBERS),
    }


def _sketch(matrix):
    """Sixteen numbers, each of which depends on every entry and on its place."""
    rows, columns = map(np.arange, matrix.shape)
    return np.cos(np.outer(np.arange(16), rows**1.5)) @ (matrix @ (1 + np.cos(columns**1.5)))


def _download(job):
    links = job["links"]
    arrays = {
        name: job.array(f"{name}.npy")
        for name in ("tomogram", "sinogram")
        if f"{name}_npy" in links
    }
    if "convergence" in links:
        arrays["convergence"] = np.float32(job.fetch("convergence").json()["residual_norm"])
    if "matrix_npz" in links:
        arrays["matrix"] = np.float32(_sketch(job.matrix()))
    return arrays


def outcome(job, fields):
    """Of the job that these fields made, once it has ended."""
    job.wait()
    downloads = {name: read_download(job, name) for name in fields.get("downloads", [])}
    return {"ended": _describe(job, fields), "arrays": _download(job), "downloads": downloads}


def ask(client, fields):
    """Two members are not sent.

    `rerun` holds the changes with which the job is run again, for the answer. `downloads` names
    further downloads to describe, each with its query.
    """
    changes = fields.get("rerun")
    reply = client.post(**{name: fields[name] for name in fields if name not in UNSENT})
    if changes:
        first = Job(client, reply.json())
        first.wait()
        reply = client.post(f"{first.path}/rerun", **changes)
    if reply.status_code != 202:
        return {"refusal": _pick(reply.json(), PROBLEM_MEMBERS)}
    job = Job(client, reply.json())
    submitted = _pick(_describe(job, fields), ("options", "warnings"))
    return {"submitted": submitted} | outcome(job, fields)


def form_of(answer):
    """Without what follows from a chosen count or rank. Compare it with no limit."""
    arrays = {name: array for name, array in answer["arrays"].items() if name != "convergence"}
    return _masked(answer, ["stop_reason", "singular_values"]) | {"arrays": arrays}


def _distance(now, then):
    """Between two numbers or arrays, over the greatest magnitude in the older."""
    difference = np.max(np.abs(np.subtract(now, then, dtype=float)), initial=0)
    return difference and difference / max(np.max(np.abs(then)), np.finfo("f4").tiny)


def _is_number(value):
    return isinstance(value, int | float) and not isinstance(value, bool)


def differences(now, then, limit=ROUNDING, path=""):
    """A line for each thing that is gone or has changed. Objects may have gained members."""
    if isinstance(then, dict) and isinstance(now, dict):
        for name, value in then.items():
            if name in now:
                yield from differences(now[name], value, limit, f"{path}/{name}")
            else:
                yield f"{path}/{name} is gone; there are {list(now)}"
    elif isinstance(then, list) and isinstance(now, list) and len(now) == len(then):
        for index, (item, value) in enumerate(zip(now, then, strict=True)):
            yield from differences(item, value, limit, f"{path}/{index}")
    elif isinstance(then, np.ndarray):
        if (now.shape, now.dtype) != (then.shape, then.dtype):
            yield f"{path} is {now.dtype} {now.shape}, and was {then.dtype} {then.shape}"
        elif not _distance(now, then) <= limit:
            yield f"{path} has moved by {_distance(now, then):.1e} of its peak"
    elif _is_number(then) and _is_number(now):
        if not _distance(now, then) <= limit:
            yield f"{path} is {now}, and was {then}: {_distance(now, then):.1e} apart"
    elif now != then:
        yield f"{path} is {now!r}, and was {then!r}"
