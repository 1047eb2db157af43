"""A client that openapi-python-client makes of openapi.yaml submits, waits and downloads."""

import importlib
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.harness.client import npy
from tests.harness.phantoms import scan
from tests.harness.spec import SPEC_PATH

SCAN = scan()


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    """Imports a module of the generated package."""
    folder = tmp_path_factory.mktemp("generated")
    tools = Path(sys.executable).parent
    command = [tools / "openapi-python-client", "generate", "--path", SPEC_PATH, "--meta", "none"]
    path = {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"}
    run = subprocess.run(
        [*command, "--output-path", folder / "tomod_client"],
        capture_output=True,
        text=True,
        env=os.environ | path,
    )
    assert run.returncode == 0 and "Unable to" not in run.stdout + run.stderr, run.stderr
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda name: importlib.import_module(f"tomod_client.{name}")


@pytest.fixture
def session(generated, client):
    arguments = {"base_url": client.server.url, "httpx_args": {"trust_env": False}}
    with generated("client").Client(**arguments) as session:
        yield session


def test_files_are_submitted_waited_for_and_downloaded(generated, session, client):
    def file(array):
        return generated("types").File(io.BytesIO(npy(array)), "array.npy")

    options = {"size": SCAN["size"], "center": "auto", "arc": "0,170", "rings": False}
    form = generated("models").Form(file(SCAN["sinogram"]), file(SCAN["angles"]), **options)
    job = generated("api.jobs.submit_job").sync(client=session, body=form)
    job = generated("api.jobs.get_job").sync(job.id, client=session, wait=60)
    assert job.state == "succeeded" and job.result.sparsity.columns == SCAN["size"] ** 2
    assert job.options.center == 17 and job.options.arc == [0, 170]

    download = generated("api.results.get_tomogram_npy").sync(job.id, client=session)
    plain = client.run(sinogram=SCAN["sinogram"], angles=SCAN["angles"], **options)
    assert np.array_equal(np.load(download.payload), plain.array())
    picture = generated("api.results.get_tomogram_png").sync_detailed(job.id, client=session)
    assert Image.open(io.BytesIO(picture.content)).size == (SCAN["size"],) * 2


def test_json_is_submitted_and_a_refusal_is_read(generated, session):
    models, submit = generated("models"), generated("api.jobs.submit_job").sync
    given = {"sinogram": [[4, 6], [7, 3]], "angles": [0, 90]}
    job = submit(client=session, body=models.Options(**given, max_iterations=9), wait=60)
    assert isinstance(job.result, models.Result) and job.result.relative_residual < 1e-5
    assert job.id in [each.id for each in generated("api.jobs.list_jobs").sync(client=session).jobs]
    problem = submit(client=session, body=models.Options(**given, ridge=1))
    assert (problem.code, problem.field) == ("inapplicable_option", "ridge")
