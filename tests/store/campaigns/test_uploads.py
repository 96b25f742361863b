import errno
import io
import os
import zipfile

import pytest

from ionoweb.errors import InputError
from ionoweb.pipeline.plans import Correction
from ionoweb.store.campaigns import quotas
from ionoweb.store.campaigns.editing import correct_file, delete_campaign, input_reader, plan_campaign
from ionoweb.store.campaigns.uploads import accept_upload, remove_file
from ionoweb.store.models import Bias, InputFile, Map
from ionoweb.store.storage import files
from ionoweb.store.storage.checked import DamageError
from tests.support.store import finished_run, made_up_result, make_campaign, upload
from worker.runs.control import cancel_run, start_runs


@pytest.fixture
def rinex(small_day):
    return sorted(small_day.glob("*.crx.gz"))


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    stream.seek(0)
    return stream


def test_an_archive_gives_each_of_its_files_and_no_name_decides_a_path(campaign, rinex):
    data = rinex[0].read_bytes()
    members = {"../../a.gz": data, "again.gz": data, "notes.txt": b"Dear colleague", "bad.zip": b"PK\x03\x04cut"}
    first, again, notes, bad = accept_upload(campaign, "day\0.zip", zipped(members))
    assert (first.file.kind, first.file.name, first.duplicate) == ("observations", "day\ufffd.zip/a.gz", False)
    assert (again.file, again.duplicate) == (first.file, True)
    assert "notes.txt" in notes.file.source.problem and "bad.zip is damaged" in bad.file.source.problem
    assert list(files.walk(campaign.folder)) == [f"{campaign.folder}/inputs/{first.file.sha256}"]
    assert input_reader(campaign)(first.file.source.key) == data
    assert len(plan_campaign(campaign).skipped) == 2


def test_another_organizations_copy_is_neither_revealed_nor_shared(campaign, people, rinex):
    (ours,) = upload(campaign, rinex[0])
    theirs = make_campaign(people.other_organization)
    with pytest.raises(DamageError, match="missing"):
        input_reader(theirs)(ours.sha256)
    (entry,) = accept_upload(theirs, "own name", io.BytesIO(rinex[0].read_bytes()))
    assert (entry.duplicate, entry.file.name, entry.file.organization) == (False, "own name", people.other_organization)


def test_a_correction_reaches_the_plan_and_can_be_undone(campaign, rinex):
    (file,) = upload(campaign, rinex[0])
    correct_file(file, Correction("wxyz", (6378137.0, 0.0, 0.0)))
    (station,) = plan_campaign(campaign).days[0].stations
    assert (station.name, station.position_m) == ("WXYZ", (6378137.0, 0.0, 0.0))
    correct_file(file, Correction())
    assert plan_campaign(campaign).days[0].stations[0].name == rinex[0].name[:4]


@pytest.mark.parametrize(
    "correction",
    [Correction("<b>x"), Correction("AB"), Correction("", (6378.0, 0, 0)), Correction("", (float("nan"), 0, 0))],
)
def test_a_senseless_correction_is_refused(campaign, rinex, correction):
    with pytest.raises(InputError, match=r"four letters|not on the ground"):
        correct_file(upload(campaign, rinex[0])[0], correction)


def test_the_limit_on_files_keeps_what_came_before_it(campaign, rinex, settings):
    settings.FILES_PER_CAMPAIGN = 2
    with pytest.raises(InputError, match=f"{rinex[2].name} is past the limit of 2 files"):
        upload(campaign, *rinex)
    assert upload(campaign, *rinex[:2]) == list(campaign.files.all())


def test_the_limit_on_storage_counts_all_of_an_organizations_campaigns(campaign, people, rinex, settings):
    size = upload(campaign, rinex[0])[0].size + finished_run(campaign, made_up_result()).result_bytes
    assert quotas.stored_bytes(campaign.organization) == size
    settings.STORAGE_PER_ORGANIZATION_BYTES = size + 100
    with pytest.raises(InputError, match=f"{rinex[1].name} does not fit"):
        upload(make_campaign(campaign.organization), rinex[1])
    assert upload(make_campaign(people.other_organization), rinex[1])


def test_a_full_disk_refuses_the_upload_and_leaves_nothing(campaign, rinex, monkeypatch):
    def no_room(handle):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="disk is full"):
        patch.setattr(os, "fsync", no_room)
        upload(campaign, rinex[0])
    assert not campaign.files.exists() and not list(files.walk(campaign.folder))
    assert upload(campaign, rinex[0])[0].kind == "observations"


def test_a_file_is_removed_only_while_no_run_may_need_it(campaign, rinex):
    (file,) = upload(campaign, rinex[0])
    (run,) = start_runs(campaign)
    with pytest.raises(InputError, match="may be in use"):
        remove_file(file)
    cancel_run(run)
    remove_file(file)
    assert not campaign.files.exists() and not list(files.walk(campaign.folder))


def test_deleting_a_campaign_removes_its_rows_and_files_alone(campaign, rinex, django_capture_on_commit_callbacks):
    kept = make_campaign(campaign.organization)
    for each in (campaign, kept):
        upload(each, rinex[0])
        finished_run(each, made_up_result())
    folder, kept_files = campaign.folder, sorted(files.walk(kept.folder))
    with django_capture_on_commit_callbacks(execute=True):
        delete_campaign(campaign)
    assert list(files.walk(folder)) == []
    assert sorted(files.walk(kept.folder)) == kept_files
    assert {row.campaign for row in InputFile.objects.all()} == {kept}
    assert {row.run.campaign for row in [*Map.objects.all(), *Bias.objects.all()]} == {kept}
