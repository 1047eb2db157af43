"""tomod submit, where the way to the server is not smooth."""

import json
import socket

import numpy as np
import pytest

from tests.harness.certificates import make_certificate
from tests.harness.command_line import Shell, finish
from tests.harness.flaky_link import FlakyLink
from tests.harness.phantoms import endless_scan, scan
from tests.harness.proxy import Proxy, answer, cut, drop
from tests.harness.server import run_tomod, wait_until

USAGE, REFUSED, JOB_FAILED, UNAVAILABLE, DENIED = 2, 3, 4, 5, 6


def submit(folder, url, *arguments, **settings):
    """Returns standard error."""
    shell = Shell(folder, url)
    return shell.run(*shell.arguments(scan()), "-o", "out.npy", *arguments, **settings)[1]


def assert_saved(folder, job):
    is_same = (folder / "work/out.npy").read_bytes() == job.download("tomogram.npy")
    assert is_same


def test_lost_replies_make_one_job_and_a_whole_file(tmp_path, client, job):
    with Proxy(client.server.url, {"/jobs": [drop, drop], ".npy": [cut]}) as proxy:
        errors = submit(tmp_path, proxy.url, "--label", "lost replies")
    assert len(proxy.submissions()) == 3
    assert len(client.listed_ids(label="lost replies")) == 1
    assert errors.count("Retrying") == 2
    assert_saved(tmp_path, job)


def large_stack():
    """It is 2 MB, and its result too."""
    sinogram = np.random.default_rng(0).random((8, 64, 1000), "f4")
    return {"sinogram": sinogram, "angle_range": "0,180", "method": "fbp", "size": 90}


def test_it_resumes_uploads_and_downloads_on_a_link_that_never_lasts(tmp_path, start):
    client = start()
    with FlakyLink(client.server.url, most_bytes=700_000) as link:
        shell = Shell(tmp_path, link.url)
        shell.run(*shell.arguments(large_stack()), "-o", "out.npy")
    assert_saved(tmp_path, client.run(**large_stack()))
    assert link.carried["down"] < 2.2e6
    assert not list(client.server.data_dir.glob("uploads/*"))


def test_a_file_that_cannot_go_ahead_is_attached(tmp_path, start):
    client = start(max_uploads_per_owner="1K")
    shell = Shell(tmp_path, client.server.url)
    assert "Retrying" not in shell.run(*shell.arguments(large_stack()), "-o", "out.npy")[1]
    assert_saved(tmp_path, client.run(**large_stack()))


@pytest.mark.heavy
def test_it_comes_back_when_a_busy_server_says(tmp_path, client, job):
    faults = [answer(503, {}), answer(429, {"detail": "Full."}, "Retry-After: 1\r\n")]
    with Proxy(client.server.url, {"/jobs": faults}) as proxy:
        submit(tmp_path, proxy.url)
    first, second, third = proxy.submissions()
    assert first.key and first.key == second.key == third.key
    assert third.time - second.time >= 1
    assert_saved(tmp_path, job)


@pytest.mark.heavy
def test_it_waits_through_a_restart(tmp_path, start, job):
    client = start(workers=1)
    blocker = client.submit(**endless_scan()).wait_until_running()
    with Proxy(client.server.url) as proxy:
        shell = Shell(tmp_path, proxy.url)
        with shell.start(*shell.arguments(scan()), "-o", "out.npy") as process:
            wait_until(lambda: len(proxy.seen) > 1, "it waits for the job")
            proxy.target = None
            client.server.kill()
            blocker.client = client = start(workers=1)
            proxy.target = client.server.url
            blocker.cancel()
            assert "Retrying" in finish(process)[1]
    assert len(client.listed_ids()) == 2
    assert_saved(tmp_path, job)


def test_a_job_that_someone_cancels_is_a_failure(tmp_path, client):
    shell = Shell(tmp_path, client.server.url)
    with shell.start(*shell.arguments(endless_scan(label="doomed")), "-o", "out.npy") as process:
        (doomed,) = wait_until(lambda: client.listed_ids(label="doomed"), "there is a job")
        client.post(f"/v1/jobs/{doomed}/cancel")
        assert "The job was cancelled." in finish(process, JOB_FAILED)[1]


def test_a_batch_gives_up_on_a_closed_port_once(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        shell = Shell(tmp_path, f"127.0.0.1:{closed.getsockname()[1]}")
        np.save(shell / "other.npy", np.ones(3))
        arguments = ["other.npy", *shell.arguments(scan()), "--retry-for", "0.2s", "-o", "out/"]
        _, errors = shell.run(*arguments, status=UNAVAILABLE)
    assert errors.count("Retrying") == 1 and "2 of 2 scans failed" in errors
    assert f"scan.npy: No answer from http://{shell.command[2]}" in errors


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [
        (answer(422, {"detail": "é\x1b[2J\n\x9b\u202e"}), REFUSED, r"é\u001b[2J\u000a\u009b\u202e"),
        (answer(429, {"detail": "Full."}, "Retry-After: 9999\r\n"), UNAVAILABLE, "Full."),
        (answer(500, "<html>"), UNAVAILABLE, "the status 500"),
        (answer(302, {}, "Location: /elsewhere\r\n"), UNAVAILABLE, "the status 302"),
        (answer(200, {"id": "../audit", "state": "queued"}), UNAVAILABLE, "not a job"),
    ],
)
def test_other_answers_are_final_and_shown_harmlessly(tmp_path, fault, status, words):
    with Proxy(None, {"/jobs": [fault]}) as proxy:
        assert words in submit(tmp_path, proxy.url, status=status)
    assert len(proxy.seen) == 1


def test_a_printed_job_stays_json(tmp_path, client):
    shell = Shell(tmp_path, client.server.url)
    output, _ = shell.run(*shell.arguments(scan(label="é\x9b2J")), "--json")
    assert "\x9b" not in output and json.loads(output)["label"] == "é\x9b2J"


def test_loopback_goes_through_no_proxy(tmp_path, client):
    with Proxy(None, {"/jobs": [answer(500, {})]}) as proxy:
        settings = {"http_proxy": proxy.url, "ALL_PROXY": proxy.url, "no_proxy": "", "NO_PROXY": ""}
        submit(tmp_path, client.server.url + "/", env=settings)
        submit(tmp_path, client.server.url.replace("127.0.0.1", "localhost"), env=settings)
    assert not proxy.seen


@pytest.mark.heavy
def test_tokens_and_tls(tmp_path, start, job):
    certificate, key = make_certificate(tmp_path, "tomod")
    url = start(tls_cert=certificate, tls_key=key).server.url
    made = run_tomod("token", "create", "--owner", "ada", "--data-dir", tmp_path / "data")
    token = {"TOMOD_TOKEN": made.stdout.strip()}
    trust = ["--ca-file", certificate]
    assert "--ca-file" in submit(tmp_path, url, env=token, status=UNAVAILABLE)
    assert "TOMOD_TOKEN" in submit(tmp_path, url, *trust, status=DENIED)
    assert "line end" in submit(tmp_path, url, *trust, "--token", made.stdout, status=USAGE)
    assert "secret" not in submit(tmp_path, url.replace("//", "//ada:secret@"), status=USAGE)
    submit(tmp_path, url, *trust, env=token)
    assert_saved(tmp_path, job)
