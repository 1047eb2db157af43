"""`notify`, and the operator's file of destinations."""

import hmac
import json

import pytest

from tests.harness.client import Job, assert_problem
from tests.harness.destinations import SECRET, destinations_file, webhook
from tests.harness.phantoms import endless_scan, scan
from tests.harness.receiver import Receiver
from tests.harness.server import run_serve, wait_until
from tests.harness.spec import validate


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver


@pytest.fixture
def destinations(receiver, tmp_path):
    hook = webhook(receiver.url)
    entries = {"ris": hook | {"authorization": "Basic eDp5"}, "own": hook | {"owners": ["ada"]}}
    return destinations_file(tmp_path, entries)


def delivery(job):
    return job.refresh()["deliveries"]["notify"]


@pytest.mark.threaded
def test_each_end_is_posted_and_signed(start, receiver, destinations):
    client = start(destinations=destinations)
    cancelled = client.submit(**endless_scan(notify="ris"))
    assert (delivery(cancelled)["state"], receiver.calls) == ("pending", [])
    cancelled.cancel()
    client.run(**scan())
    succeeded = client.run(**scan(notify="ris"))
    wait_until(lambda: delivery(succeeded)["state"] == "delivered", "it is delivered")

    bodies = [json.loads(call.body) for call in receiver.calls]
    assert [(body["id"], body["state"]) for body in bodies] == [
        (cancelled["id"], "cancelled"),
        (succeeded["id"], "succeeded"),
    ]
    validate(bodies[1], {"$ref": "#/components/schemas/Job"})
    for call in receiver.calls:
        signed = call.headers["Tomod-Timestamp"].encode() + b"." + call.body
        expected = hmac.digest(SECRET.encode(), signed, "sha256").hex()
        assert call.headers["Tomod-Signature"] == f"sha256={expected}"
        assert call.headers["Authorization"] == "Basic eDp5"


def test_loopback_goes_through_no_proxy(start, receiver, destinations):
    with Receiver() as proxy:
        settings = {"http_proxy": proxy.url, "no_proxy": "", "NO_PROXY": ""}
        job = start(destinations=destinations, env=settings).run(**scan(notify="ris"))
        wait_until(lambda: delivery(job)["state"] == "delivered", "it is delivered")
    assert (len(receiver.calls), proxy.calls) == (1, [])


def test_it_backs_off_and_goes_on_after_a_crash(start, receiver, destinations):
    receiver.status = 307
    before = start(destinations=destinations)
    job = before.run(**scan(notify="ris"))
    status = wait_until(lambda: delivery(job)["attempts"] >= 2 and delivery(job), "it is retried")
    assert status["state"] == "pending" and "307" in status["error"]
    assert status["next_attempt_at"] > status["last_attempt_at"]
    assert receiver.calls[1].time - receiver.calls[0].time >= 0.99
    before.server.kill()

    receiver.status = 204
    job = Job(start(destinations=destinations), job)
    wait_until(lambda: delivery(job)["state"] == "delivered", "it is delivered")
    assert delivery(job)["error"] is None
    assert {call.path for call in receiver.calls} == {"/hook"}


def test_a_client_can_name_only_what_the_operator_gave_it(start, receiver, destinations):
    nobody = start(destinations=destinations)
    bob = nobody.signed_in("bob")
    for name in receiver.url, "own":
        reply = bob.post(**scan(notify=name))
        assert_problem(reply, 422, "invalid_option", "notify", ["You can use: ris."])
    assert (bob.listed_ids(), receiver.calls) == ([], [])
    assert nobody.signed_in("ada").run(**scan(notify="own"))


HOOK = webhook("http://127.0.0.1:1/")


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ([], "must hold an object"),
        ({"a": HOOK | {"type": "mail"}}, "type webhook"),
        ({"a": HOOK | {"url": "ftp://127.0.0.1"}}, "http://"),
        ({"a": HOOK | {"secret": "short"}}, "16 characters"),
        ({"a": HOOK | {"sekret": SECRET}}, "sekret"),
        ({"a": HOOK | {"owners": "ada"}}, "a list of names"),
        ({"a": HOOK | {"authorization": "a\r\nb: c"}}, "one line"),
    ],
)
def test_a_faulty_file_is_named(tmp_path, entries, words):
    result = run_serve(tmp_path / "data", "--destinations", destinations_file(tmp_path, entries))
    assert result.returncode == 1 and words in result.stderr and SECRET not in result.stderr
