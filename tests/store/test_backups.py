import subprocess
import sys

import pytest
from django.core.management import call_command
from django.db import connection

from ionoweb.errors import InputError
from ionoweb.store.backups import restore_backup, write_backup
from ionoweb.store.models import Step
from ionoweb.store.storage import files
from tests.support.installations import check_everything, contents, empty_installation
from tests.support.services import service_environment
from tests.support.store import finished_run, made_up_result, make_campaign, upload
from worker.runs.control import start_runs
from worker.runs.reaper import reap


@pytest.fixture
def backup(transactional_db, people, campaign, small_day, tmp_path):
    """A backup of a finished run and of one under way."""
    files.remove_folder("organizations")  # of earlier tests
    upload(campaign, min(small_day.glob("*.crx.gz")))
    finished_run(campaign, made_up_result(warnings=("tab\there, back\\slash,\nnew line, ü",)))
    start_runs(campaign)
    write_backup(tmp_path / "backup.tar.gz")
    return tmp_path / "backup.tar.gz"


def test_a_restore_gives_every_row_and_file_and_the_service_goes_on(backup, campaign, tmp_path):
    tables, stored = contents()
    assert backup.stat().st_mode & 0o077 == 0
    with pytest.raises(InputError, match="database is not empty"):
        restore_backup(backup)
    with empty_installation(tmp_path):
        (tmp_path / "cut.tar.gz").write_bytes(backup.read_bytes()[:-2000])
        with pytest.raises(InputError, match=r"cut\.tar\.gz is not a whole backup"):
            restore_backup(tmp_path / "cut.tar.gz")
        assert not connection.introspection.django_table_names(only_existing=True)

        restore_backup(backup)
        call_command("migrate", verbosity=0)
        assert contents() == ({**tables, "store_step": []}, stored)
        check_everything()
        assert make_campaign(campaign.organization).pk > campaign.pk
        reap()
        assert Step.objects.get().run.state == "queued"


def test_the_commands_restore_into_a_new_data_folder_and_back_it_up_while_it_is_stopped(backup, tmp_path):
    def manage(*words):
        environment = service_environment(IONOWEB_DATA_DIR=str(tmp_path / "new"))
        return subprocess.run(
            [sys.executable, "-m", "ionoweb", "manage", *words], env=environment, capture_output=True, text=True
        )

    cut = tmp_path / "cut.tar.gz"
    cut.write_bytes(backup.read_bytes()[:-2000])
    refused = manage("restore", cut)
    assert refused.returncode == 2 and "it is cut short" in refused.stderr and not (tmp_path / "new/postgres").exists()
    restored = manage("restore", backup)
    assert restored.returncode == 0 and restored.stdout.startswith("Restored") and "Nothing is dam" in restored.stdout
    assert f"the database and {len(contents()[1])} files" in manage("backup", tmp_path / "again.tar").stdout
    assert f"there is no folder {tmp_path / 'absent'}" in manage("backup", tmp_path / "absent/again.tar").stderr
    next((tmp_path / "new/files").rglob("maps.npz")).unlink()
    checked = manage("verify")
    assert checked.returncode == 1 and "The file of maps of run" in checked.stdout
    assert not (tmp_path / "new/postgres/cluster/postmaster.pid").exists()
