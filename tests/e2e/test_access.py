"""Tokens, roles and owners, a server without tokens, TLS and the audit trail."""

import json
from types import SimpleNamespace

import pytest
import requests

from tests.harness.certificates import make_certificate
from tests.harness.client import Client, Job, assert_problem
from tests.harness.phantoms import endless_scan, scan
from tests.harness.server import Server, run_tomod, wait_until
from tests.harness.spec import SPEC

OPERATIONS = [
    (method.upper(), template, operation.get("security") == [])
    for template, item in SPEC["paths"].items()
    for method, operation in item.items()
    if method != "parameters"
]
GUARDED = [(method, template) for method, template, is_public in OPERATIONS if not is_public]


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    """A server with tokens, and a job of Ada's."""
    with Server(tmp_path_factory.mktemp("ward")) as server:
        nobody = Client(server)
        ada = nobody.signed_in("ada")
        yield SimpleNamespace(
            nobody=nobody,
            ada=ada,
            reader=nobody.signed_in("ada", "read-only"),
            other=nobody.signed_in("bø'; --"),
            admin=nobody.signed_in("root", "admin"),
            job=ada.run(**scan()),
        )


def test_every_route_that_is_not_public_needs_a_token(ward):
    valid = ward.ada.headers["Authorization"]
    wrong = [valid[:-1], valid + "0", valid.replace("Bearer", "Basic"), "Bearer ", "Bearer %"]
    assert len(GUARDED) > 20
    for turn, (method, template) in enumerate(GUARDED):
        for client in ward.nobody, ward.nobody.sending(Authorization=wrong[turn % len(wrong)]):
            reply = client.request(method, template.format(id=ward.job["id"]))
            assert_problem(reply, 401, "unauthorized")
            assert reply.headers["WWW-Authenticate"].startswith("Bearer")


def test_the_public_routes_are_about_the_server_alone(ward):
    public = [(method, path) for method, path, is_public in OPERATIONS if is_public]
    private = "/v1/jobs", "/v1/uploads/", "/v1/audit", "/metrics"
    assert not [path for _, path in public if path.startswith(private)]
    assert all(ward.nobody.request(method, path).ok for method, path in public if "{" not in path)


def test_anothers_job_is_like_none_on_every_route(ward):
    absent = "0" * 32
    for method, template in GUARDED:
        if template.startswith("/v1/jobs/{id}"):
            reply = ward.other.request(method, template.format(id=ward.job["id"]))
            assert_problem(reply, 404, "not_found")
            missing = ward.other.request(method, template.format(id=absent))
            assert reply.text == missing.text.replace(absent, ward.job["id"])
    assert ward.job.refresh()["state"] == "succeeded"


def test_a_read_only_token_reads_all_and_changes_nothing(ward):
    before = ward.ada.listed_ids()
    for method, template in GUARDED:
        path = template.format(id=ward.job["id"])
        reply = ward.reader.request(method, path)
        if method == "GET":
            assert reply.status_code == ward.ada.get(path).status_code
        else:
            assert_problem(reply, 403, "forbidden", mentions=["read-only"])
    assert ward.reader.listed_ids() == before


def test_lists_hold_ones_own_jobs_and_an_admins_all(ward):
    theirs = ward.other.run(**scan(label="x"))
    assert theirs["owner"] == "bø'; --"
    for query in {}, {"state": "succeeded"}, {"label": "x"}:
        assert ward.other.listed_ids(**query) == [theirs["id"]]
        assert theirs["id"] not in ward.ada.listed_ids(**query)
    assert {theirs["id"], ward.job["id"]} <= set(ward.admin.listed_ids())
    assert Job(ward.admin, theirs).delete().status_code == 204


def test_tokens_take_effect_at_once_and_are_stored_hashed(start):
    nobody = start()
    earlier = nobody.run(**scan())
    secret = nobody.server.create_token("ada")
    ada = nobody.sending(Authorization=f"bearer {secret}")
    assert_problem(nobody.get("/v1/jobs"), 401, "unauthorized")
    assert_problem(ada.get(earlier.path), 404, "not_found")

    listing = nobody.server.run_beside("token", "list")
    token_id, role, _, revoked, owner = listing.splitlines()[1].split()
    assert (role, revoked, owner) == ("submit", "-", "ada")
    files = [path.read_bytes() for path in nobody.server.data_dir.glob("*.db*")]
    assert not any(secret[-32:].encode() in file for file in files)
    assert secret not in listing + nobody.server.log()

    nobody.server.run_beside("token", "revoke", token_id)
    for client in ada, nobody:
        assert_problem(client.get("/v1/jobs"), 401, "unauthorized")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["create"], "--owner"),
        (["create", "--owner", "a\nb"], "one line"),
        (["create", "--owner", "a", "--role", "boss"], "read-only, submit or admin"),
        (["create", "--owner", "a", "--max-priority", "low"], "stat, urgent or routine"),
        (["set", "f00"], "Give --max-priority"),
        (["set", "f00", "--max-priority", "urgent"], "No token has that id"),
        (["revoke"], "ID is missing"),
        (["revoke", "f00"], "No token has that id"),
    ],
)
def test_a_bad_token_command_says_why(tmp_path, arguments, words):
    result = run_tomod("token", *arguments, "--data-dir", tmp_path)
    assert (result.returncode > 0, result.stdout) == (True, "")
    assert words in result.stderr


def test_without_tokens_it_does_not_listen_beyond_loopback(tmp_path):
    result = run_tomod("serve", "--listen", "0.0.0.0:0", "--data-dir", tmp_path)
    assert result.returncode == 1
    assert "--allow-anonymous" in result.stderr and "token create" in result.stderr


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "localhost.example:80"},
        {"Host": "127.0.0.1.example"},
        {"Host": "192.0.2.1"},
        {"Origin": "https://site.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
    ids=str,
)
def test_without_tokens_other_sites_are_refused(client, ward, headers):
    reply = client.sending(**headers).post(**scan())
    assert_problem(reply, 403, "foreign_request", next(iter(headers)))
    assert ward.ada.sending(**headers).get("/v1/jobs").status_code == 200


def test_without_tokens_its_own_names_are_taken(start):
    client = start(allowed_hosts="ct.example,other.example")
    for host in "localhost:1", "LOCALHOST", "[::1]:80", "127.0.0.2", "other.example:8080":
        assert client.sending(Host=host, Origin=f"http://{host}").get("/v1/jobs").status_code == 200


def test_tls(start, tmp_path, job):
    certificate, key = make_certificate(tmp_path, "own")
    client = start(tls_cert=certificate, tls_key=key)
    assert client.server.url.startswith("https://")
    assert (client.run(**scan()).array() == job.array()).all()
    with requests.Session() as session, pytest.raises(requests.ConnectionError):
        session.trust_env = False
        session.get(client.server.url.replace("https", "http"), timeout=60)


def test_tls_with_the_wrong_key_is_refused(tmp_path):
    certificate, _ = make_certificate(tmp_path, "one")
    for key, words in [
        (make_certificate(tmp_path, "two")[1], "belong together"),
        (tmp_path / "absent", "which --tls-key names"),
    ]:
        flags = ["--listen", "127.0.0.1:0", "--tls-cert", certificate, "--tls-key", key]
        result = run_tomod("serve", "--data-dir", tmp_path / "data", *flags)
        assert result.returncode == 1 and words in result.stderr


def test_the_audit_trail_says_who_did_what(ward):
    job = ward.ada.sending(X_Request_Id="first-1").submit(**endless_scan())
    job.client = ward.ada
    for _ in range(3):
        Job(ward.reader, job).refresh()
    Job(ward.other, job).cancel()
    Job(ward.admin, job).cancel()
    job.delete()
    ward.job.download("tomogram.png")

    entries = ward.admin.get("/v1/audit", job=job["id"]).json()["entries"]
    entries.sort(key=lambda entry: entry["time"])
    assert [(entry["action"], entry["owner"]) for entry in entries] == [
        ("submit", "ada"),
        ("read", "ada"),
        ("cancel", "root"),
        ("delete", "ada"),
    ]
    assert (entries[0]["request_id"], entries[0]["address"]) == ("first-1", "127.0.0.1")
    assert entries[0]["token"] == entries[3]["token"] != entries[1]["token"]

    reads = ward.admin.get("/v1/audit", job=ward.job["id"], action="read", owner="ada").json()
    assert "tomogram.png" in [entry["resource"] for entry in reads["entries"]]
    page = ward.admin.get("/v1/audit", job=job["id"], limit=3).json()
    rest = ward.admin.get("/v1/audit", job=job["id"], cursor=page["next"]).json()
    assert [entry["action"] for entry in rest["entries"]] == ["submit"]
    assert_problem(ward.ada.get("/v1/audit"), 403, "forbidden", mentions=["admin"])


def test_metadata_stays_with_the_job(start):
    client = start()
    metadata = {"patient_name": "Zoë^Quux", "accession": "Quux-1", "more": {"list": [1, None]}}
    job = client.run(**scan(metadata=json.dumps(metadata), label="Quux"))
    assert job["metadata"] == job.rerun()["metadata"] == metadata
    assert client.run(json={"kind": "matrix", "size": 2, "angles": [0], "metadata": metadata})
    for bad in '["Quux"]', '{"Quux": ', '{"Quux": ' + "[" * 20 + "]" * 20 + "}":
        assert_problem(client.post(**scan(metadata=bad)), 422, "invalid_option", "metadata")
    client.get("/v1/jobs/Quux", label="Quux")
    wait_until(lambda: client.server.events("request")[-1]["status"] == 404, "all is logged")
    told = client.server.log() + client.get("/metrics").text + client.get("/v1/audit").text
    assert "Quux" not in told


def test_the_first_token_is_printed_once(tmp_path, capfd):
    with Server(tmp_path, first_token=True) as server:
        secret = capfd.readouterr().out.split()[-1]
        assert_problem(Client(server).get("/v1/jobs"), 401, "unauthorized")
        assert Client(server).sending(Authorization=f"Bearer {secret}").get("/v1/audit").ok
    with Server(tmp_path, first_token=True):
        assert capfd.readouterr().out == ""
