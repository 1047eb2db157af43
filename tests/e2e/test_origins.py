"""What a job keeps of where it came from, and finding it by that."""

import pytest

from tests.harness.client import Job, form, npy
from tests.harness.phantoms import scan
from tests.harness.server import PATIENCE


def run_named(client, name, path="/v1/jobs", headers=None, **options):
    files = form(scan(**options)) | {"sinogram": (name, npy(scan()["sinogram"]))}
    reply = client.request("POST", f"{path}?wait={PATIENCE}", files=files, headers=headers)
    return Job(client, reply.json())


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ("Zähne 7.npy", "Zähne 7.npy"),
        ("/home/ada/scans/tooth.npy", "tooth.npy"),
        ("é" * 200, "é" * 127 + "?"),
        ("-", None),
        ("sinogram", None),
    ],
)
def test_a_job_keeps_the_name_of_its_scan(client, sent, kept):
    assert run_named(client, sent)["file_name"] == kept


def test_a_rerun_names_its_original_and_what_it_was_given(client):
    job = run_named(client, "first.npy", center="auto")
    rerun = job.rerun(max_iterations=2)
    assert (job["rerun_of"], rerun["rerun_of"], rerun["file_name"]) == (
        None,
        job["id"],
        "first.npy",
    )
    given = {"sinogram": True, "angles": True, "size": 24, "center": "auto", "max_iterations": 2}
    assert rerun["given"] == given
    assert run_named(client, "second.npy", f"{job.path}/rerun")["file_name"] == "second.npy"


def test_a_retry_under_another_name_is_the_same_job(client):
    jobs = [run_named(client, name, headers={"Idempotency-Key": "named"}) for name in "ab"]
    assert jobs[0] == jobs[1]


@pytest.mark.parametrize("store", ["sqlite", "postgres"])
def test_a_search_finds_a_part_of_a_name_or_a_label(start, request, store):
    flags = {"database": request.getfixturevalue("database")} if store == "postgres" else {}
    server = start(**flags)
    client, other = server.signed_in("ada"), server.signed_in("bob")
    named = run_named(client, "Molar_50%.npy")["id"]
    labelled = run_named(client, "y.npy", label="premolar")["id"]
    run_named(other, "molar.npy")
    for words, found in {
        "MOLAR": [labelled, named],
        "_50%": [named],
        "m_lar": [],
        "%": [named],
    }.items():
        assert client.listed_ids(search=words) == found
    assert client.listed_ids(search="molar", state="failed") == []
