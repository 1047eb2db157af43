"""store_to: sending a tomogram to a DICOMweb archive."""

import json

import pytest

from tests.harness.client import Client, assert_problem
from tests.harness.destinations import destinations_file, dicomweb, webhook
from tests.harness.dicom import digests, read_dicom
from tests.harness.mock_archive import MockArchive
from tests.harness.orthanc import Orthanc
from tests.harness.phantoms import endless_scan, scan, stacked_scan
from tests.harness.server import Server, wait_until

METADATA = {"patient_name": "Żółć^Łucja", "patient_id": "PRIVATE-1", "accession": "ACC-42"}
STORED = {"store_to": "pacs", "metadata": json.dumps(METADATA)}


def delivery(job, is_awaited=lambda status: status["attempts"] > 0):
    wait_until(lambda: is_awaited(job.refresh()["deliveries"]["store_to"]), "it is attempted")
    return job["deliveries"]["store_to"]


def final_delivery(job):
    return delivery(job, lambda status: status["state"] != "pending")


def files_of(job, count):
    return [job.download("tomogram.dcm", slice=index) for index in range(count)]


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("store_to")
    with MockArchive() as archive:
        entries = {
            "pacs": dicomweb(archive.url) | {"authorization": "Bearer key"},
            "slash": dicomweb(archive.url + "/"),
            "studies": dicomweb(archive.url + "/studies"),
            "hook": webhook(archive.url),
        }
        path = destinations_file(folder, entries)
        with Server(folder / "data", destinations=path) as server:
            yield Client(server), archive


@pytest.fixture
def sender(shared):
    """It deletes its jobs afterwards, so that no retry reaches another test."""
    client, archive = shared
    yield client
    for job_id in client.listed_ids():
        client.request("DELETE", f"/v1/jobs/{job_id}")
    archive.requests.clear()
    archive.answers.clear()


@pytest.fixture
def archive(shared):
    return shared[1]


@pytest.mark.heavy
def test_orthanc_gets_the_series_though_it_was_down_at_first(start, tmp_path):
    with Orthanc(tmp_path / "orthanc") as orthanc:
        destinations = destinations_file(tmp_path, {"pacs": dicomweb(orthanc.url)})
        client = start(destinations=destinations)
        job = client.run(**stacked_scan(3, **STORED))
        status = delivery(job)
        assert status["state"] == "pending" and "did not answer" in status["error"]
        client.server.stop()

        orthanc.start()
        job.client = start(destinations=destinations)
        status = final_delivery(job)
        assert (status["state"], status["error"]) == ("delivered", None)
        assert status["attempts"] > 1
        (series,) = orthanc.search("series", AccessionNumber="ACC-42")
        assert sorted(digests(orthanc.retrieve(series))) == sorted(digests(files_of(job, 3)))

        status = final_delivery(job.rerun(filter="hann"))
        assert (status["state"], status["attempts"]) == ("delivered", 1)
        (study,) = orthanc.search("studies", AccessionNumber="ACC-42")
        assert study.PatientName == METADATA["patient_name"]
        assert (study.NumberOfStudyRelatedSeries, study.NumberOfStudyRelatedInstances) == (2, 6)
        assert not orthanc.search("series", AccessionNumber="ACC-43")


@pytest.mark.threaded
@pytest.mark.parametrize("name", ["pacs", "slash", "studies"])
def test_the_archive_is_sent_what_a_download_gives(sender, archive, name):
    job = sender.run(**stacked_scan(2, **STORED | {"store_to": name}))
    assert final_delivery(job)["state"] == "delivered"
    (request,) = archive.requests
    assert request.path == "/dicom-web/studies"
    assert request.headers["Accept"] == "application/dicom+json"
    assert request.headers["Authorization"] == ("Bearer key" if name == "pacs" else None)
    assert digests(request.files) == digests(files_of(job, 2))


@pytest.mark.parametrize(
    ("metadata", "fields"),
    [("", ["metadata"]), ('{"patient_name": "A"}', ["metadata"]), ('{"mrn": 17}', [])],
)
def test_images_without_a_patient_id_are_sent_with_a_warning(sender, metadata, fields):
    def warned(job):
        return [each["field"] for each in job["warnings"] if each["code"] == "patient_id_missing"]

    job = sender.submit(**stacked_scan(2, store_to="pacs", metadata=metadata))
    assert warned(job) == fields
    assert final_delivery(job)["state"] == "delivered" and warned(job) == fields
    assert warned(job.rerun(store_to="")) == []


@pytest.mark.parametrize(
    ("size", "batches"),
    [(8, [64, 6]), pytest.param(800, [3, 1], marks=pytest.mark.heavy)],
)
def test_a_stack_goes_in_batches(sender, archive, size, batches):
    job = sender.run(**stacked_scan(sum(batches), size=size, views=4, **STORED))
    assert final_delivery(job)["state"] == "delivered"
    assert [len(request.files) for request in archive.requests] == batches
    numbers = [read_dicom(file).InstanceNumber for each in archive.requests for file in each.files]
    assert numbers == list(range(1, sum(batches) + 1))


def failures(reason, sequence="00081198"):
    item = {"00081197": {"vr": "US", "Value": [reason]}, "00000902": {"Value": ["THEIR-TEXT"]}}
    return {sequence: {"vr": "SQ", "Value": [item]}}


ONE_STORED = {"00081199": {"vr": "SQ", "Value": [{}]}, "00081198": {"vr": "SQ"}}
XML_FAILURE = """<?xml version="1.0"?><NativeDicomModel><DicomAttribute tag="00081198" vr="SQ">
<Item number="1"><DicomAttribute tag="00081197" vr="US"><Value number="1">290</Value>
</DicomAttribute></Item></DicomAttribute></NativeDicomModel>"""


@pytest.mark.parametrize(
    ("status", "answer", "state", "mention"),
    [
        (200, failures(0x0110), "pending", "0110"),
        (200, [failures(0xC000)], "failed", "C000"),
        (200, failures("THEIR-TEXT", "0008119A"), "pending", "refused 1"),
        (200, XML_FAILURE, "failed", "0122"),
        (202, failures(0xA700), "pending", "A700"),
        (409, failures(0xA900), "failed", "A900"),
        (409, failures(0x0111), "delivered", None),
        (202, ONE_STORED, "delivered", None),
        (200, "", "delivered", None),
        (202, {}, "pending", "did not confirm"),
        (409, "THEIR-TEXT", "pending", "409"),
        (200, "<html>Sign in, THEIR-TEXT</html>", "pending", "did not confirm"),
        (200, {"error": "THEIR-TEXT"}, "pending", "did not confirm"),
        (503, "THEIR-TEXT", "pending", "503"),
    ],
    ids=lambda value: value if isinstance(value, int) else "",
)
def test_the_answer_decides(sender, archive, status, answer, state, mention):
    archive.answers += [(status, answer)] * 10
    outcome = delivery(sender.run(**scan(size=8, **STORED)))
    assert outcome["state"] == state
    assert mention in outcome["error"] if mention else outcome["error"] is None
    told = str(outcome) + sender.server.log()
    assert not [text for text in ("THEIR-TEXT", *METADATA.values()) if text in told]


@pytest.mark.heavy
def test_a_failure_in_a_later_batch_is_retried_with_the_same_files(sender, archive):
    archive.answers += [(200, {}), (200, failures(0x0110))]
    status = final_delivery(sender.run(**stacked_scan(65, size=8, **STORED)))
    assert (status["state"], status["attempts"]) == ("delivered", 2)
    sent = [digests(request.files) for request in archive.requests]
    assert len(sent) == 4 and sent[:2] == sent[2:]


def test_a_job_that_did_not_succeed_is_skipped(sender, archive):
    job = sender.submit(**endless_scan(**STORED))
    job.cancel()
    status = final_delivery(job)
    assert status["state"] == "skipped" and "cancelled" in status["error"]
    assert not archive.requests


def test_only_an_archives_name_will_do(sender, archive):
    for name in ("hook", "unknown", archive.url):
        reply = sender.post(**scan(store_to=name))
        assert_problem(reply, 422, "invalid_option", "store_to", ["pacs, slash, studies."])
    assert_problem(sender.post(**scan(notify="pacs")), 422, "invalid_option", "notify")
    assert not sender.listed_ids()
