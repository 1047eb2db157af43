"""Schemathesis sends what it makes of openapi.yaml to a server of ours, and checks the replies."""

import collections
import subprocess
import sys
from pathlib import Path

from tests.harness.client import Client
from tests.harness.phantoms import scan
from tests.harness.server import Server, environment
from tests.harness.spec import SPEC_PATH

# No schema can say that a sinogram must fit its angles, or that min must lie below max.
# Routes that read are given a job that has succeeded, so that they get beyond 404.
# tus prescribes 412 for a missing or wrong version.
CONFIGURATION = """
[checks.positive_data_acceptance]
expected-statuses = ["2xx", "400", "404", "409", "422"]

[[operations]]
include-tag = "results"
parameters = {{ "path.id" = "{job}" }}

[[operations]]
include-operation-id = "rerunJob"
parameters = {{ "path.id" = "{job}" }}

[[operations]]
include-tag = "uploads"
checks.positive_data_acceptance.expected-statuses = ["2xx", "400", "404", "413", "415", "429"]
checks.negative_data_rejection.expected-statuses = ["4xx"]
checks.missing_required_header.expected-statuses = ["400", "401", "412", "415", "422"]
"""


def run_schemathesis(folder, *arguments):
    """Fails with its report if it finds a fault. Returns how often each status was answered."""
    limits = {"max_size": 64, "max_bins": 256, "max_views": 256, "max_job_time": "0.5s"}
    with Server(Path(folder, "data"), **limits) as server:
        client = Client(server).signed_in("tester", "admin")
        job = client.run(**scan(size=8, views=6, bins=11))
        Path(folder, "schemathesis.toml").write_text(CONFIGURATION.format(job=job["id"]))
        command = [Path(sys.executable).with_name("schemathesis"), "run", SPEC_PATH]
        command += ["--url", server.url, "--max-redirects", "0", "--checks", "all"]
        command += ["--header", f"Authorization: {client.headers['Authorization']}"]
        command += ["--suppress-health-check", "all", *arguments]
        result = subprocess.run(
            command, cwd=folder, env=environment(), capture_output=True, text=True
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return collections.Counter(line["status"] for line in server.events("request"))
