"""The folder that holds an installation: its secret key, its files and its private servers."""

import contextlib
import hashlib
import os
import re
import secrets
import stat
import sys
import tempfile
from pathlib import Path

from ionoweb.errors import InputError
from ionoweb.site.environment import text

DATABASE_NAME = "ionoweb"
REDIS_SOCKET = "redis.sock"
# A socket's path may be 103 bytes long on macOS, and has to pass through URLs and PostgreSQL's lists unquoted.
_PLAIN_AND_SHORT = re.compile(r"[\w./-]{1,80}", re.ASCII)


def data_folder() -> Path:
    """Return IONOWEB_DATA_DIR, or `data` in a checkout, or else the user's usual folder for such data."""
    if chosen := text("IONOWEB_DATA_DIR"):
        return Path(chosen).expanduser().resolve()
    checkout = Path(__file__).resolve().parents[2]
    if (checkout / "scripts" / "run").is_file() and (checkout / "manage.py").is_file():
        return checkout / "data"
    usual = "~/Library/Application Support" if sys.platform == "darwin" else "~/.local/share"
    return Path(text("XDG_DATA_HOME", usual)).expanduser() / "ionoweb"


def private_folder(folder: Path) -> Path:
    """Return the folder, made if need be for this user alone."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise _unusable(folder, error) from None
    return folder


def _unusable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"{folder} cannot hold the data: {error.strerror}. Set --data-dir or IONOWEB_DATA_DIR to another."
    )


def secret_key(folder: Path) -> str:
    """Return this installation's key, which the first call makes."""
    path = private_folder(folder) / "secret-key"
    try:
        if not path.exists():
            with tempfile.NamedTemporaryFile("w", dir=folder) as draft, contextlib.suppress(FileExistsError):
                print(secrets.token_urlsafe(48), file=draft, flush=True)
                os.fsync(draft.fileno())
                os.link(draft.name, path)  # of processes that start together, one wins
        return path.read_text().strip()
    except OSError as error:
        raise _unusable(folder, error) from None


def socket_folder(folder: Path) -> Path:
    """Return a path to the folder that is fit for a socket's address: its own, or a link that only this user sees."""
    if _PLAIN_AND_SHORT.fullmatch(str(folder)):
        return folder
    links = private_folder(Path(f"/tmp/ionoweb-{os.getuid()}"))
    status = links.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise InputError(f"{links} is open to other users. Remove it, or choose a data folder with a shorter path.")
    link = links / hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]
    with contextlib.suppress(FileExistsError):
        link.symlink_to(folder)
    return link


def private_database_url(folder: Path) -> str:
    """Return the address of a data folder's own PostgreSQL."""
    return f"postgresql://{DATABASE_NAME}@/{DATABASE_NAME}?host={socket_folder(folder / 'postgres')}&port=5432"


def private_redis_url(folder: Path) -> str:
    """Return the address of a data folder's own Redis."""
    return f"unix://{socket_folder(folder / 'redis') / REDIS_SOCKET}"
