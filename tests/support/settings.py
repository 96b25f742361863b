"""The service's settings in a data folder of this test process's own, whatever the environment says."""

import atexit
import os
import shutil
import tempfile

_KEPT = ("IONOWEB_REQUIRE_DATA", "IONOWEB_POSTGRES_BIN", "IONOWEB_CACHE_DIR", "IONOWEB_IRI")
for _name in list(os.environ):
    if _name in ("DATABASE_URL", "REDIS_URL") or (_name.startswith("IONOWEB_") and not _name.startswith(_KEPT)):
        del os.environ[_name]

_folder = tempfile.mkdtemp(prefix="ionoweb-test-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
os.environ.update(IONOWEB_DATA_DIR=_folder, IONOWEB_OFFLINE="1", AWS_EC2_METADATA_DISABLED="true")

from ionoweb.site.settings import *  # noqa: E402, F403

ALLOWED_HOSTS = [*ALLOWED_HOSTS, "testserver"]  # noqa: F405
DATABASES["default"]["CONN_MAX_AGE"] = 0  # noqa: F405
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # fast
