import itertools
import random
import subprocess
import tarfile
from pathlib import Path

import pytest
from django.db import connection

from ionoweb.errors import InputError
from ionoweb.store.backups import restore_backup, write_backup
from ionoweb.store.models import Notice, Upkeep
from ionoweb.store.upkeep.backup_file import check_backup
from tests.support.damage import HARMS, flipped, harm_file, harm_rows, manage, repacked
from tests.support.installations import empty_installation
from tests.support.samples.fuzz_samples import backup_with

EARLIER = Path(__file__).parents[1] / "saved" / "1.0.0.tar.gz"


@pytest.fixture
def backup(transactional_db, holdings, tmp_path):
    return write_backup(tmp_path / "backup.tar").path


def test_a_damaged_member_of_any_kind_is_refused_by_name_before_anything_changes(backup, holdings, tmp_path):
    assert manage("verify", backup)[0] == 0 and Upkeep.objects.get().outcome == "sound"
    members = [f"files/{path}" for path in holdings.paths.values()] + ["tables/store_releasedbias"]
    with empty_installation(tmp_path / "new"):
        for name, harm in itertools.product([*members, "ionoweb-backup.json", "SHA256SUMS"], HARMS.values()):
            copy = repacked(backup, tmp_path / "copy.tar", name, harm)
            status, output = manage("verify", copy)
            assert status == 1 and ("manifest" if name == "SHA256SUMS" else name) in output
            with pytest.raises(InputError, match="is not a whole backup"):
                restore_backup(copy)
        assert not connection.introspection.django_table_names(only_existing=True)
        assert not (tmp_path / "new/files").exists()


def test_a_flipped_bit_or_a_cut_anywhere_is_refused_unless_no_member_changed(backup, tmp_path):
    chance, copy = random.Random(1), tmp_path / "copy"
    for path in (backup, write_backup(tmp_path / "backup.tar.gz").path):
        data, sound, passed = path.read_bytes(), check_backup(path).checksums, 0
        for at in [len(data) - 1, 0, *chance.sample(range(len(data)), 40)]:
            copy.write_bytes(data[:at])
            with pytest.raises(InputError, match="cut"):
                check_backup(copy)
            copy.write_bytes(flipped(data, at))
            try:
                passed += 1
                assert check_backup(copy).checksums == sound
            except InputError:
                passed -= 1
        assert passed <= 2  # the filling after a long name means nothing


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"manifest": b"0" * (2 << 20)}, "SHA256SUMS is far longer"),
        ({"description": b" " * (2 << 20)}, "ionoweb-backup.json is far longer"),
        ({"description": b'{"software_version": "1", "migrations": [1], "tables": {"t": []}}'}, "its description"),
        ({"description": b'{"software_version": "1", "migrations": [["a", "b"]], "tables": "t"}'}, "its description"),
    ],
)
def test_a_giant_or_misshapen_text_is_refused(parts, cause, tmp_path):
    (tmp_path / "backup").write_bytes(backup_with(**parts))
    with pytest.raises(InputError, match=cause):
        check_backup(tmp_path / "backup")


def test_sha256sum_reads_the_manifest(backup, tmp_path):
    with tarfile.open(backup) as archive:
        archive.extractall(tmp_path / "unpacked", filter="data")
    lines = subprocess.check_output(["sha256sum", "--check", "SHA256SUMS"], cwd=tmp_path / "unpacked").splitlines()
    assert len(lines) == len(check_backup(backup).checksums)


def test_a_backup_of_damaged_data_says_so_and_spares_the_sound_one(backup, holdings, tmp_path):
    sound = backup.read_bytes()
    for kind, harm in (("upload", "flipped"), ("maps", "cut"), ("release", "missing")):
        harm_file(holdings.paths[kind], harm)
    harm_rows("UPDATE store_releasedbias SET value_ns = value_ns + 1")
    status, output = manage("backup", backup)
    assert status == 1 and output.count("is damaged") == 4 and backup.read_bytes() == sound
    assert Upkeep.objects.first().outcome == "damaged" and Notice.objects.get().subject == "A backup found damaged data"
    with empty_installation(tmp_path / "new"):
        status, output = manage("restore", tmp_path / "damaged-backup.tar")
        assert status == 1 and output.startswith("Restored") and output.count("is damaged") == 4


def test_a_backup_without_a_manifest_says_so_and_a_changed_bias_is_still_found(transactional_db, holdings, tmp_path):
    def one_ns_more(table):
        first, rest = table.split(b"\n", 1)
        cells = first.split(b"\t")
        cells[6] = b"%r" % (float(cells[6]) + 1)
        return b"\t".join(cells) + b"\n" + rest

    assert "could not be checked" in manage("verify", EARLIER)[1]
    copy = repacked(EARLIER, tmp_path / "copy.tar", "tables/store_releasedbias", one_ns_more)
    with empty_installation(tmp_path / "new"):
        status, output = manage("restore", copy)
    assert status == 1 and "could not be checked" in output
    assert "The table of biases of release 1 of Simulated Survey is damaged" in output
