"""Finding PostgreSQL's programs, which most systems keep off the PATH."""

import re
import shutil
import subprocess
from pathlib import Path

from ionoweb.errors import InputError
from ionoweb.site.environment import text

_PLACES = (
    "usr/lib/postgresql/*/bin",
    "usr/pgsql-*/bin",
    "opt/homebrew/opt/postgresql*/bin",
    "usr/local/opt/postgresql*/bin",
)


def _folders() -> list[Path]:
    if chosen := text("IONOWEB_POSTGRES_BIN"):
        folders = [Path(chosen)]
    else:
        on_path = [Path(found).resolve().parent] if (found := shutil.which("initdb")) else []
        folders = [*(folder for place in _PLACES for folder in Path("/").glob(place)), *on_path]
    return [folder for folder in folders if (folder / "initdb").is_file()]


def _output(*command: Path | str) -> str:
    return subprocess.run(command, capture_output=True, text=True, cwd="/", check=False).stdout.strip()


def _major_version(program: Path) -> int:
    match = re.search(r"\) (\d+)", _output(program, "--version"))
    return int(match[1]) if match else 0


def _has_postgis(folder: Path) -> bool:
    if not (folder / "pg_config").exists():
        return False
    return Path(_output(folder / "pg_config", "--sharedir"), "extension", "postgis_raster.control").exists()


def server_programs(cluster: Path) -> Path:
    """Return the programs' folder of the version that made a cluster, or for a new one the newest with PostGIS."""
    versions = {folder: _major_version(folder / "postgres") for folder in _folders()}
    if (cluster / "PG_VERSION").exists():
        needed = int((cluster / "PG_VERSION").read_text())
        versions = {folder: version for folder, version in versions.items() if version == needed}
        if not versions:
            raise InputError(
                f"{cluster} was made by PostgreSQL {needed}, which is not installed. Install it again with its "
                "PostGIS. To change version, make a backup with it and restore that into a new data folder."
            )
    if not versions:
        raise InputError(
            "PostgreSQL is not installed. Install it with PostGIS (Debian and Ubuntu: postgresql and "
            "postgresql-postgis; Homebrew: postgis), or set DATABASE_URL to a server."
        )
    return max(versions, key=lambda folder: (_has_postgis(folder), versions[folder]))
