import json
import os
import re
import signal
import socket
import subprocess
import sys
import urllib.request

import psycopg
import pytest

from ionoweb.cli.services.processes import try_lock
from ionoweb.site.data_folder import private_database_url
from tests.support.services import eventually, free_port, service_environment

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@pytest.fixture
def up(tmp_path):
    """Starts `ionoweb up` in one data folder, and returns the process."""
    started = []

    def start(port, **variables):
        command = [sys.executable, "-m", "ionoweb", "up", "--data-dir", "data", "--port", str(port)]
        environment = service_environment(IONOWEB_TASK_SILENCE_S="10", **variables)
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "cwd": tmp_path}
        started.append(subprocess.Popen(command, env=environment, **options))
        return started[-1]

    yield start
    for process in started:
        process.terminate()
        print(process.communicate()[0])
    for log in tmp_path.glob("data/logs/*"):
        print(f"--- {log.name}\n{log.read_text()[-3000:]}")


def greeting(process):
    lines = []
    while not (lines and "Ctrl-C" in lines[-1]):
        lines.append(process.stdout.readline())
        assert lines[-1], "".join(lines)
    return "".join(lines)


def get(url):
    with DIRECT.open(url, timeout=120) as response:
        return response.read()


def still_running(folder):
    """Return the names of the parts of which any process is left: each holds its pid file's lock."""
    names = []
    for path in sorted(folder.glob("run/*.pid")):
        with path.open() as stream:
            names += [] if try_lock(stream) else [path.stem]
    return names


def example_run(folder):
    with psycopg.connect(private_database_url(folder)) as connection:
        return connection.execute("SELECT state, stage FROM store_run").fetchall()


def test_a_first_start_a_kill_in_the_middle_of_the_example_and_an_orderly_stop(up, tmp_path):
    port, folder = free_port(), tmp_path / "data"
    address, first = f"http://127.0.0.1:{port}", up(port)
    link = re.search(rf"{address}/setup/\w+/", greeting(first))[0]
    assert json.loads(get(f"{address}/healthz")) == {"database": True, "broker": True, "worker": True}
    assert still_running(folder) == ["beat", "collector", "mapper", "postgres", "redis", "web", "worker"]

    second = up(free_port())
    assert (second.wait(), "already running" in second.stdout.read()) == (2, True)

    eventually(lambda: example_run(folder) == [("running", "Reading the stations")], "the example's start")
    first.kill()
    first.wait()
    again = up(port)
    assert link in greeting(again)
    os.kill(int((folder / "run" / "redis.pid").read_text()), signal.SIGKILL)
    assert "The redis process stopped, and is started again" in again.stdout.readline()
    eventually(lambda: example_run(folder)[0][0] not in ("queued", "running"), "the example's end")
    assert example_run(folder) == [("finished", "")]
    assert b"Simulated example" in get(f"{address}/")
    assert b"password" in get(link)

    again.send_signal(signal.SIGINT)
    assert again.wait() == 0
    eventually(lambda: not still_running(folder), "the end of every process", timeout_s=30)


def test_a_port_that_is_taken_gets_a_message(up, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        process = up(taken.getsockname()[1])
        assert (process.wait(), "Give another --port" in process.stdout.read()) == (2, True)
    assert not still_running(tmp_path / "data")


def test_given_servers_replace_the_private_ones_and_outlive_sigterm(up, tmp_path, transactional_db, people, servers):
    process = up(free_port(), DATABASE_URL=servers.postgres.url, REDIS_URL=servers.redis.url)
    assert "/setup/" not in greeting(process)
    assert still_running(tmp_path / "data") == ["beat", "collector", "mapper", "web", "worker"]
    process.terminate()
    assert process.wait() == 0
    eventually(lambda: not still_running(tmp_path / "data"), "the end of every process", timeout_s=30)
    assert servers.postgres.running and servers.redis.running
