"""What earlier releases stored must still open. `scripts/save_release_data.py` adds this release's."""

import re
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import connection

from ionoweb import __version__
from ionoweb.store.backups import restore_backup
from ionoweb.store.models import BiasRelease, Run
from ionoweb.store.releases import released_biases
from tests.support.api import Caller
from tests.support.installations import check_everything, empty_installation

SAVED = Path(__file__).with_name("saved")
MANUAL = Path(__file__).resolve().parents[2] / "docs" / "database.md"


def open_pages(run, release):
    caller, station = Caller(User.objects.get(username="admin")), run.stations.get(name="SIM1").name
    for path in (
        "/",
        f"/map/{run.pk}/",
        f"/campaigns/{run.campaign_id}/",
        *(f"/runs/{each.pk}/" for each in Run.objects.all()),
    ):
        assert caller.pages.get(path, follow=True).status_code == 200, path
    for part in (
        "report",
        "biases",
        "grids/vtec",
        f"stations/{station}/sights",
        "pierce-points?hour=1",
        "swarm",
        "files/ionex",
        "zip",
    ):
        assert caller(f"GET /runs/{run.pk}/{part}"), part
    assert caller(f"GET /catalogues/{release.organization.slug}/releases/1/files/sinex").startswith(b"%=BIA")


@pytest.mark.parametrize(
    "backup", sorted({*SAVED.glob("*.tar.gz"), SAVED / f"{__version__}.tar.gz"}), ids=lambda path: path.name
)
def test_a_saved_installation_restores_migrates_and_opens(transactional_db, backup, tmp_path):
    with empty_installation(tmp_path):
        restore_backup(backup)
        call_command("migrate", verbosity=0)
        run, release = Run.objects.get(state="finished"), BiasRelease.objects.get()
        check_everything()
        assert run.simulated and "SIM1" in released_biases(release).station
        open_pages(run, release)
        queries = re.findall(r"```sql\n(.*?)```", MANUAL.read_text(), re.S)
        with connection.cursor() as cursor:
            assert [cursor.execute(query).fetchone()[-1] is not None for query in queries] == [True, True]
