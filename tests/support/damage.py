"""Damaging stored files, rows and backups as a disk or a careless hand would."""

import io
import tarfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection


def flipped(data, at=None):
    at = len(data) // 2 if at is None else at
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


HARMS = {"flipped": flipped, "cut": lambda data: data[: len(data) // 2], "missing": lambda data: None}


def harm_file(path, harm):
    """Damage a stored file, and return the function that puts it back."""
    file = Path(default_storage.path(path))
    sound = file.read_bytes()
    file.unlink()
    if (data := HARMS[harm](sound)) is not None:
        file.write_bytes(data)
    return lambda: file.write_bytes(sound)


def harm_rows(statement):
    """Run SQL past the triggers that guard releases."""
    with connection.cursor() as cursor:
        cursor.execute(f"SET session_replication_role = replica; {statement}; RESET session_replication_role")


def remove_series_files():
    """Leave every run without its bands and zenith files, as an earlier version stored it."""
    from ionoweb.store.models import Checksum

    for entry in Checksum.objects.filter(part__regex="^(bands|zenith)/").select_related("run"):
        default_storage.delete(f"{entry.run.result_folder}/{entry.part}")
        entry.delete()


def repacked(backup, target, name, change):
    """Return a copy of a backup in which one member is changed, or left out where `change` gives None."""
    with tarfile.open(backup) as source, tarfile.open(target, "w") as copy:
        for entry in source:
            data = source.extractfile(entry).read()
            if (data := change(data) if entry.name == name else data) is not None:
                entry.size = len(data)
                copy.addfile(entry, io.BytesIO(data))
    return target


def manage(*words):
    """Return the exit status and the output of a command that runs in this process."""
    out = io.StringIO()
    try:
        call_command(*map(str, words), stdout=out)
    except SystemExit as end:
        return end.code, out.getvalue()
    return 0, out.getvalue()


@pytest.fixture
def holdings(people, campaign, tiny_day, monkeypatch, settings):
    """An `upload`, a `run` and a `release` in an otherwise empty storage, and the `paths` of some of their files."""
    from ionoweb.store.releases.drafts import draft_release
    from ionoweb.store.releases.publication import publish
    from ionoweb.store.storage import files
    from tests.support.store import finished_run, made_up_result, upload

    monkeypatch.setenv("DATABASE_URL", settings.DATABASE_URL)  # so that a command leaves the test's server alone
    files.remove_folder("organizations")
    (file,) = upload(campaign, min(tiny_day.glob("*.crx.gz")))
    run = finished_run(campaign, made_up_result())
    release, _ = publish(draft_release(campaign.organization, [run]), people.admin)
    paths = {
        "upload": campaign.input_path(file.sha256),
        "maps": f"{run.result_folder}/maps.npz",
        "report": f"{run.result_folder}/report.json",
        "slant TEC": f"{run.result_folder}/sights/0.npz",
        "download": f"{run.result_folder}/products/{run.products.get(kind='ionex').sha256}",
        "release": f"organizations/{campaign.organization_id}/releases/{release.files[0]['sha256']}",
    }
    return SimpleNamespace(upload=file, run=run, release=release, paths=paths)
