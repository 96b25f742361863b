import os
import stat
import subprocess
import sys

import pytest

from ionoweb.errors import InputError
from ionoweb.site import data_folder, environment
from tests.support.services import service_environment


def manage(folder, *words, **variables):
    command = [sys.executable, "-m", "ionoweb", "manage", *words]
    return subprocess.run(
        command, env=service_environment(IONOWEB_DATA_DIR=str(folder), **variables), capture_output=True, text=True
    )


def test_the_production_settings_pass_the_deployment_checks(tmp_path):
    done = manage(
        tmp_path, "check", "--deploy", "--fail-level", "WARNING", IONOWEB_PUBLIC_URL="https://maps.example.org"
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"DATABASE_URL": "mysql://me:hidden@localhost/x"}, "DATABASE_URL is not a valid URL"),
        ({}, "Start `ionoweb up` first"),
    ],
)
def test_a_bad_setting_or_a_stopped_database_gets_a_message(tmp_path, variables, message):
    done = manage(tmp_path, "showmigrations", **variables)
    assert done.returncode == 2 and message in done.stderr
    assert "Traceback" not in done.stderr and "hidden" not in done.stderr


def test_each_installation_makes_its_own_secret_key_once(tmp_path):
    first, again, other = (data_folder.secret_key(tmp_path / name) for name in "aab")
    assert first == again != other and len(first) >= 50
    assert [stat.S_IMODE(path.stat().st_mode) for path in (tmp_path / "a", tmp_path / "a/secret-key")] == [0o700, 0o600]
    assert os.listdir(tmp_path / "a") == ["secret-key"]  # noqa: PTH208


def test_database_urls():
    database = environment.database("postgres://me:p%40ss@db.example.org:6543/maps?sslmode=require")
    assert [database[key] for key in ("USER", "PASSWORD", "HOST", "PORT", "NAME")] == [
        "me",
        "p@ss",
        "db.example.org",
        6543,
        "maps",
    ]
    assert database["OPTIONS"]["sslmode"] == "require"
    assert environment.database("postgresql://%2Frun%2FPg/maps")["HOST"] == "/run/Pg"
    assert environment.database("postgresql:///maps?host=/run/pg")["HOST"] == "/run/pg"


def test_redis_and_mail_urls():
    assert environment.celery_url("unix:///run/redis.sock?db=3") == "redis+socket:///run/redis.sock?virtual_host=3"
    assert environment.celery_url("rediss://example.org/1") == "rediss://example.org/1?ssl_cert_reqs=required"
    mail = environment.mail("smtp+tls://me:p%40ss@example.org")
    assert (mail["EMAIL_PORT"], mail["EMAIL_USE_TLS"], mail["EMAIL_HOST_PASSWORD"]) == (587, True, "p@ss")


@pytest.mark.parametrize("value", ["many", "0", "-1", "nan", "inf"])
def test_a_limit_must_be_a_positive_number(monkeypatch, value):
    monkeypatch.setenv("IONOWEB_QUEUED_RUNS", value)
    with pytest.raises(InputError, match=f"IONOWEB_QUEUED_RUNS cannot be '{value}'"):
        environment.count("IONOWEB_QUEUED_RUNS", 1)
