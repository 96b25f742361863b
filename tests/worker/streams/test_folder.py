import gzip
from pathlib import Path

import pytest

from ionoweb.streams.spool import Spool
from ionoweb.streams.status import Status
from tests.support.samples.observations import made_file, zipped
from worker.streams import folder
from worker.streams.folder import FolderWatch


@pytest.fixture
def watched(tmp_path, monkeypatch):
    """`watched()` starts a new watch, as a restart does, and returns its status and the spool's files after a scan."""
    monkeypatch.setattr(folder, "SETTLE_S", -1)
    (tmp_path / "in/sub").mkdir(parents=True)

    def scan(since_s=0, reserve_bytes=0):
        spool, status = Spool(tmp_path / "live", reserve_bytes), Status()
        with spool.claim(1):
            FolderWatch(tmp_path / "in", spool, 1, status, tmp_path).scan(since_s)
        return status, {piece.path.name: piece.path.read_bytes() for piece in spool.pieces(1)}

    return scan


@pytest.mark.parametrize(
    ("whole", "share"),
    [(made_file(), 0.9), (made_file(), 0.05), (made_file(), 0), (gzip.compress(made_file()), 0.9)],
    ids=["in an epoch", "in the header", "empty", "compressed"],
)
def test_a_half_written_file_is_named_and_waits_while_the_others_are_taken(watched, tmp_path, whole, share):
    (tmp_path / "in/half.rnx").write_bytes(whole[: int(share * len(whole))])
    (tmp_path / "in/sub/other.rnx").write_bytes(made_file())
    status, files = watched()
    assert (status.state, list(files)) == ("incomplete", ["other.rnx"]) and "half.rnx is half written" in status.cause
    (tmp_path / "in/half.rnx").write_bytes(whole)
    status, files = watched()
    assert (status.state, files["half.rnx"]) == ("receiving", whole) and status.epoch_s


def test_a_file_that_could_not_be_opened_is_tried_again(watched, tmp_path, monkeypatch):
    (tmp_path / "in/locked.rnx").write_bytes(made_file())
    opener = Path.open

    def refusing(path, *arguments, **options):
        if path == tmp_path / "in/locked.rnx":
            raise PermissionError(13, "Permission denied")
        return opener(path, *arguments, **options)

    with monkeypatch.context() as locked:
        locked.setattr(Path, "open", refusing)
        status, files = watched()
    assert not files and "locked.rnx cannot be read" in status.cause
    assert list(watched()[1]) == ["locked.rnx"]


def test_a_file_that_is_never_finished_is_taken_as_far_as_it_goes(watched, tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "GIVE_UP_S", -1)
    (tmp_path / "in/half.rnx").write_bytes(made_file()[:-30])
    status, files = watched()
    assert files == {"half.rnx": made_file()[:-30]} and "half.rnx: The file is cut short" in status.last_fault


def test_each_file_is_taken_once_and_none_replaces_another_of_its_name(watched, tmp_path):
    for name in ("a.rnx", ".hidden", "b.rnx.part"):
        (tmp_path / "in" / name).write_bytes(made_file())
    (tmp_path / "in/sub/a.rnx").write_bytes(made_file(hatanaka=True))
    (tmp_path / "in/c.zip").write_bytes(zipped({"c.rnx": made_file()}))
    (tmp_path / "in/link.rnx").symlink_to(tmp_path / "in/a.rnx")
    assert watched(since_s=1e10)[1] == {}
    assert watched(reserve_bytes=1 << 62)[0].state == "unstored"
    assert set(watched()[1]) == {"a.rnx", "a.rnx~2", "c.rnx"}
    for piece in Spool(tmp_path / "live").pieces(1):
        piece.path.unlink()
    assert watched()[1] == {}


def test_a_file_of_no_use_and_a_missing_folder_have_their_causes(watched, tmp_path):
    (tmp_path / "in/notes.txt").write_text("Nothing to see")
    status, files = watched()
    assert (status.state, files) == ("unusable", {}) and "notes.txt" in status.cause
    (tmp_path / "in").rename(tmp_path / "gone")
    status, _ = watched()
    assert status.state == "unreachable" and str(tmp_path) not in status.cause
