import os
import pwd
import shutil
import subprocess
import sys

import psycopg
import pytest
import redis

from ionoweb.cli.services.postgres import Postgres
from ionoweb.cli.services.postgres_programs import server_programs
from ionoweb.cli.services.processes import Process
from ionoweb.cli.services.redis_server import RedisServer
from ionoweb.errors import InputError


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Both servers, below a folder that only its owner may enter, at a path too long and odd for a socket."""
    folder = tmp_path_factory.mktemp("closed") / ("données, 100% " * 10) / "data"
    folder.parents[1].chmod(0o700)
    postgres, broker = Postgres(folder, durable=False), RedisServer(folder)
    try:
        postgres.start()
        broker.start()
        yield postgres, broker
    finally:
        postgres.stop()
        broker.stop()


def test_the_servers_work_in_an_awkward_folder_and_open_no_port(awkward):
    postgres, broker = awkward
    with psycopg.connect(postgres.url) as connection:
        assert connection.execute("SELECT current_setting('listen_addresses'), upper('é')").fetchone() == ("", "É")
    assert redis.Redis.from_url(broker.url).config_get("port") == {"port": "0"}


def test_a_second_start_ends_the_first_server_and_keeps_its_data(awkward):
    first = awkward[0]
    with psycopg.connect(first.url) as connection:
        connection.execute("CREATE TABLE kept AS SELECT 7")
    second = Postgres(first.folder.parent, durable=False)
    try:
        second.start()
        with psycopg.connect(second.url) as connection:
            assert connection.execute("SELECT * FROM kept").fetchone() == (7,)
        assert not first.running
    finally:
        second.stop()
        first.start()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another local user")
def test_another_local_user_is_kept_out_even_of_an_open_data_folder(servers, settings):
    psql = server_programs(servers.postgres.folder / "cluster") / "psql"
    clients = (
        [psql, servers.postgres.url, "-c", "SELECT 1"],
        [shutil.which("redis-cli"), "-s", servers.redis.url.removeprefix("unix://"), "ping"],
    )
    other = pwd.getpwnam("daemon")
    settings.DATA_DIR.chmod(0o755)
    try:
        for command in clients:
            assert subprocess.run(command, capture_output=True).returncode == 0
            refused = subprocess.run(
                command, capture_output=True, text=True, cwd="/", user=other.pw_uid, group=other.pw_gid, extra_groups=[]
            )
            assert refused.returncode and "Permission denied" in refused.stderr
    finally:
        settings.DATA_DIR.chmod(0o700)


def test_a_cluster_of_a_version_that_is_gone_gets_a_message(tmp_path):
    (tmp_path / "PG_VERSION").write_text("10\n")
    with pytest.raises(InputError, match="made by PostgreSQL 10, which is not installed"):
        server_programs(tmp_path)


def test_a_process_that_fails_to_start_is_quoted(tmp_path):
    process = Process("broken", tmp_path)
    process.spawn([sys.executable, "-c", "raise SystemExit('no luck')"])
    with pytest.raises(InputError, match=r"(?s)broken process did not start.*no luck"):
        process.wait_for(lambda: False)


def test_a_stale_number_never_ends_an_unrelated_process(tmp_path):
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as unrelated:
        process = Process("gone", tmp_path)
        (tmp_path / "run" / "gone.pid").write_text(str(unrelated.pid))
        process.end_leftover()
    assert unrelated.returncode == 0
