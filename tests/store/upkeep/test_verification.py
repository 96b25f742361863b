import datetime as dt
import itertools

import pytest
from django.core.management import call_command
from django.db import transaction
from django.utils import timezone

from ionoweb.pipeline.results import StationOutcome
from ionoweb.pipeline.settings import Settings
from ionoweb.store.campaigns.editing import delete_campaign
from ionoweb.store.models import CachedStation, Checksum, Notice, Run, Upkeep
from ionoweb.store.runs import station_cache
from ionoweb.store.storage import files
from ionoweb.store.upkeep import verification
from ionoweb.store.upkeep.verification import verify
from tests.support.damage import HARMS, harm_file, harm_rows, manage, remove_series_files
from tests.support.faults import held_while_storing
from tests.support.services import eventually
from tests.support.store import make_campaign, upload
from worker import tasks
from worker.runs.control import start_runs

FIRST = "WHERE id = (SELECT min(id) FROM {0})"
ROW_HARMS = [
    ("store_bias", f"UPDATE {{0}} SET value_ns = value_ns + 1 {FIRST}"),
    ("store_bias", f"DELETE FROM {{0}} {FIRST}"),
    ("store_map", f"UPDATE {{0}} SET raster = ST_SetValue(raster, 3, 3, ST_Value(raster, 3, 3) + 0.001) {FIRST}"),
    ("store_map", f"DELETE FROM {{0}} {FIRST}"),
    ("store_runstation", f"DELETE FROM {{0}} {FIRST}"),
    ("store_run", "UPDATE {0} SET day = day + 1"),
    ("store_releasedbias", f"UPDATE {{0}} SET value_ns = value_ns + 1 {FIRST}"),
    ("store_releasedbias", f"UPDATE {{0}} SET satellite = 'G33' {FIRST}"),
    ("store_releasedbias", f"DELETE FROM {{0}} {FIRST}"),
    ("store_biasrelease", "UPDATE {0} SET last_day = last_day + 1"),
]
LAST_BIT = ("store_releasedbias", f"UPDATE {{0}} SET value_ns = value_ns * (1 + 3e-16) {FIRST}")


def test_a_flipped_cut_or_missing_file_of_any_kind_is_found_and_told(holdings):
    for path, harm in itertools.product(holdings.paths.values(), HARMS):
        put_back = harm_file(path, harm)
        status, (finding, summary) = (answer := manage("verify"))[0], answer[1].splitlines()
        assert status == 1 and finding.endswith(path) and summary.endswith("Found 1 damaged part.")
        assert ("is missing" in finding) == (harm == "missing")
        assert (Upkeep.objects.first().outcome, Upkeep.objects.first().findings) == ("damaged", [finding])
        assert finding in Notice.objects.first().text
        assert bool(Run.objects.get().damage) == ("/runs/" in path)
        put_back()
    told = Notice.objects.count()
    assert manage("verify")[0] == 0
    assert (Upkeep.objects.first().outcome, Notice.objects.count()) == ("sound", told)


@pytest.mark.parametrize("earlier", [False, True], ids=["with checksums", "from an earlier version"])
def test_a_changed_or_lost_row_is_found(holdings, earlier):
    if earlier:
        remove_series_files()
    for table, statement in ROW_HARMS + [LAST_BIT] * (not earlier):
        with transaction.atomic():
            harm_rows(statement.format(table))
            if earlier:
                Checksum.objects.all().delete()
            for _ in range(2):  # damaged rows are never given a checksum
                (finding,) = verify().lines
                assert f"the table {table}," in finding, statement
            transaction.set_rollback(True)


def test_the_upgrade_gives_checksums_only_to_what_is_sound(holdings):
    remove_series_files()
    sound = set(Checksum.objects.values_list("part", "sha256"))
    Checksum.objects.all().delete()
    mends = [harm_file(holdings.paths["slant TEC"], "flipped"), harm_file(holdings.paths["report"], "cut")]
    call_command("migrate", verbosity=0)
    refused = sound - set(Checksum.objects.values_list("part", "sha256"))
    assert {part for part, _ in refused} == {"sights/0.npz", "report.json", "store_run"}
    assert Run.objects.get().damage and Notice.objects.count() == 3
    for put_back in mends:
        put_back()
    assert verify().lines == []
    assert set(Checksum.objects.values_list("part", "sha256")) == sound and not Run.objects.get().damage


def test_files_that_nothing_owns_are_listed_and_kept(holdings, campaign):
    strays = [f"{campaign.folder}/inputs/{'0' * 64}", f"{holdings.run.result_folder}/stray"]
    for path in (*strays, f"{campaign.folder}/parts/upload/0-under-way"):
        files.write(path, b"stray")
    status, output = manage("verify")
    assert status == 0 and output.splitlines()[:-1] == [f"Nothing owns {path}" for path in strays]
    assert set(strays) < set(files.walk())


def test_a_damaged_cached_station_is_reported_once_and_forgotten(holdings, campaign):
    station_cache.save_outcome(campaign, "key", StationOutcome("ABMF", None, "no data"))
    harm_file(CachedStation.objects.get().path, "flipped")
    assert [len(verify().lines) for _ in range(2)] == [1, 0]
    assert not CachedStation.objects.exists()


def test_a_campaign_that_is_deleted_during_the_check_is_no_damage(holdings, campaign, monkeypatch):
    def delete_after_listing():
        listed, folder = list(every()), campaign.folder
        delete_campaign(campaign)
        files.remove_folder(folder)
        return listed

    every = verification.holdings
    monkeypatch.setattr(verification, "holdings", delete_after_listing)
    assert verify().lines == []


def test_the_schedule_checks_once_in_its_interval_and_tells_of_a_failure(holdings, settings, monkeypatch):
    tasks.verify()
    tasks.verify()
    assert Upkeep.objects.get().outcome == "sound"
    Upkeep.objects.update(finished_at=timezone.now() - dt.timedelta(days=settings.VERIFY_INTERVAL_DAYS))
    monkeypatch.setattr(files, "walk", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        tasks.verify()
    assert (Upkeep.objects.first().outcome, Notice.objects.get().subject) == ("failed", "A check failed")


def test_sound_data_passes_while_runs_are_in_progress(celery_worker, holdings, organization, tiny_day):
    def check_and_see_the_end():
        status, output = manage("verify")
        assert status == 0, output
        return not Run.objects.exclude(state="finished").exists()

    campaign = make_campaign(organization)
    upload(campaign, tiny_day)
    with held_while_storing() as wait:
        start_runs(campaign)
        wait()  # the result's files are there, and its rows are not
        assert verify().lines == []
    start_runs(campaign, Settings(elevation_mask_deg=12))
    eventually(check_and_see_the_end, "the end of the runs")
    assert verify().lines == []
