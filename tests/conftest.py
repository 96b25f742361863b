import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["IONOWEB_OFFLINE"] = "1"
_CACHE = tempfile.TemporaryDirectory(prefix="ionoweb-cache-")  # tests neither read nor fill the user's own
os.environ["IONOWEB_CACHE_DIR"] = _CACHE.name

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

pytest_plugins = [
    "tests.support.services",
    "tests.support.store",
    "tests.support.damage",
    "tests.support.archive_server",
    "tests.support.mail_server",
    "tests.support.browser",
    "tests.support.jobs.days_in_a_row",
    "tests.support.jobs.real_days",
    "tests.support.jobs.regions",
    "tests.support.jobs.streamed",
    "tests.support.jobs.waves",
]

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def real_data():
    """The folder of real observations and reference products, which is not part of the repository."""
    folder = SHARED / "data"
    if not folder.is_dir():
        reason = f"real data is absent: {folder} does not exist"
        if os.environ.get("IONOWEB_REQUIRE_DATA"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder
