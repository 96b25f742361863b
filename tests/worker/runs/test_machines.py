"""Workers that share only PostgreSQL, Redis and a bucket."""

import boto3
import pytest
from django.core.files.storage import default_storage
from moto.server import ThreadedMotoServer

from ionoweb.site.storage_settings import file_storage
from ionoweb.store.campaigns.editing import delete_campaign
from ionoweb.store.runs import results
from ionoweb.store.storage import files
from ionoweb.store.storage.checked import CHANGED, MISSING
from ionoweb.store.upkeep.verification import verify
from tests.support.faults import assert_same_numbers
from tests.support.services import eventually, free_port, wait_for_run
from tests.support.store import upload
from worker.runs.control import start_runs


@pytest.fixture
def bucket(monkeypatch, settings, tmp_path):
    """An S3 service on this machine, as the storage of this process and of its children."""
    port = free_port()
    server = ThreadedMotoServer("127.0.0.1", port, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{port}"
    values = {
        "BUCKET": "ionoweb",
        "ENDPOINT": endpoint,
        "REGION": "us-east-1",
        "ACCESS_KEY": "dummy",
        "SECRET_KEY": "dummy",
    }
    for name, value in values.items():
        monkeypatch.setenv(f"IONOWEB_S3_{name}", value)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    client = boto3.client(
        "s3", "us-east-1", endpoint_url=endpoint, aws_access_key_id="dummy", aws_secret_access_key="dummy"
    )
    client.create_bucket(Bucket="ionoweb")
    settings.STORAGES = {**settings.STORAGES, "default": file_storage(tmp_path)}
    yield lambda: [entry["Key"] for entry in client.list_objects_v2(Bucket="ionoweb").get("Contents", [])]
    server.stop()


def test_two_workers_with_their_own_folders_share_a_run(
    bucket, start_worker, campaign, tiny_day, tiny_result, settings, tmp_path
):
    workers = [
        start_worker(
            IONOWEB_DATA_DIR=str(tmp_path / name),
            IONOWEB_WORKER_PROCESSES="1",
            IONOWEB_LOG_LEVEL="DEBUG",
            DATABASE_URL=settings.DATABASE_URL,
            REDIS_URL=settings.REDIS_URL,
        )
        for name in ("first", "second")
    ]
    eventually(lambda: len(list(tmp_path.glob("*/scratch/worker.alive"))) == 2, "both workers' start")
    upload(campaign, tiny_day)
    (run,) = start_runs(campaign)
    assert_same_numbers(wait_for_run(run), tiny_result)
    assert all("begins step" in worker.log.read_text() for worker in workers)
    assert not list(tmp_path.glob("*/files"))
    with results.open_product(run.products.get(kind="sinex")) as stream:
        assert stream.read(5) == b"%=BIA"
    eventually(lambda: not any("/work/" in key for key in bucket()), "the removal of the working files")
    assert sorted(files.walk()) == bucket() != []
    assert verify().lines == []
    default_storage.delete(f"{run.result_folder}/maps.npz")
    files.write(f"{run.result_folder}/swarm.npz", b"cut")
    assert [error.cause for error in verify().damage] == [MISSING, CHANGED]
    delete_campaign(campaign)
    assert bucket() == []
