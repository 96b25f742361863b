"""What is done to an installation each time it starts."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from redis import RedisError

from ionoweb.cli.services.postgres import Postgres
from ionoweb.cli.services.processes import try_lock
from ionoweb.errors import InputError
from ionoweb.site.data_folder import private_folder
from ionoweb.site.environment import text

_MIGRATION_LOCK = 0x10_40_3EB


@contextlib.contextmanager
def sole_use(folder: Path) -> Iterator[bool]:
    """Yield whether no other process is running this data folder's servers. If so, none can until the block ends."""
    with (private_folder(private_folder(folder) / "run") / "up.lock").open("w") as lock:
        yield try_lock(lock)


def load_django() -> None:
    """Read the settings and the models."""
    try:
        django.setup()
    except ImproperlyConfigured as error:
        raise InputError(f"{error}\nInstall GDAL and GEOS (Debian and Ubuntu: gdal-bin; Homebrew: gdal).") from None


def migrate() -> None:
    """Bring the tables up to date. Of several machines that start together, one does it and the others wait."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        executor = MigrationExecutor(connection)
        if any(
            app == "store" for app, _ in executor.loader.applied_migrations.keys() - executor.loader.disk_migrations
        ):
            raise InputError("The database is from a later release of IonoWeb. Upgrade, or restore an earlier backup.")
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", verbosity=0, interactive=False)
    except DatabaseError as error:
        raise InputError(
            f"The database cannot be used: {str(error).splitlines()[0]}\nCheck DATABASE_URL, if it is set. The server "
            "needs PostGIS (Debian and Ubuntu: postgresql-postgis), with the extensions postgis and postgis_raster."
        ) from None
    finally:
        connection.close()  # which frees the lock


def check_broker() -> None:
    """Raise InputError unless Redis answers."""
    from ionoweb.site.health import broker

    try:
        broker().ping()
    except RedisError as error:
        raise InputError(f"Redis cannot be used: {error}\nCheck REDIS_URL.") from None


def collect_static_files() -> None:
    """Copy and compress the static files. Those of an earlier release go, whatever their dates."""
    root = Path(settings.STATIC_ROOT or "")
    mark = root / ".collected"
    if root.is_dir() and any(root.iterdir()) and not mark.exists():
        raise InputError(f"{root} holds other files. Set IONOWEB_STATIC_DIR to an empty folder.")
    call_command("collectstatic", verbosity=0, interactive=False, clear=mark.exists())
    mark.touch()


def greeting(demo: bool = False) -> str:
    """Start the example where it is due, and return what the operator needs to know."""
    from ionoweb.store.accounts.organizations import setup_link
    from worker.runs.example import start_example

    lines = [f"IonoWeb is at {settings.PUBLIC_URL}/"]
    if start_example():
        lines.append("A simulated example day is being processed, and will appear on the first page.")
    if demo:
        lines.append(f"A simulated live network is being replayed, and will appear at {settings.PUBLIC_URL}/live/")
    if link := setup_link():
        lines.append(f"Create the first administrator with this one-time link:\n  {link}")
    connection.close()
    return "\n".join(lines)


@contextlib.contextmanager
def database_running() -> Iterator[None]:
    """Run the private PostgreSQL for the length of the block, unless it runs already or is not the one in use."""
    with sole_use(settings.DATA_DIR) as alone, contextlib.ExitStack() as stack:
        if alone and not text("DATABASE_URL"):
            postgres = Postgres(settings.DATA_DIR)
            stack.callback(postgres.stop)
            postgres.start()
        yield
