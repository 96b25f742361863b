"""What can be checked of the image and the Compose file without a Docker engine."""

import re
import subprocess
import sys
from pathlib import Path

import yaml

from ionoweb.cli.services.processes import Process
from tests.support.services import free_port, service_environment

DOCKER = Path(__file__).resolve().parents[1] / "docker"
DOCKERFILE = (DOCKER / "Dockerfile").read_text()
COMPOSE = yaml.safe_load((DOCKER / "compose.yaml").read_text())


def test_the_image_copies_files_that_exist_and_are_not_ignored_and_does_not_run_as_root():
    kept = [line[1:] for line in (DOCKER / "Dockerfile.dockerignore").read_text().split() if line.startswith("!")]
    copied = [name for line in re.findall(r"^COPY ([^-].*)", DOCKERFILE, re.M) for name in line.split()[:-1]]
    assert {"ionoweb", "frontend", "worker"} <= set(copied)
    for name in copied:
        assert (DOCKER.parent / name).exists() and any(Path(name).match(pattern) for pattern in kept)
    assert int(re.findall(r"^USER (.*)", DOCKERFILE, re.M)[-1]) > 0


def test_only_the_web_server_is_published_and_every_volume_is_declared():
    services = COMPOSE["services"]
    assert {name: service["ports"] for name, service in services.items() if "ports" in service} == {
        "web": ["127.0.0.1:8000:8000"]
    }
    assert {mount.split(":")[0] for service in services.values() for mount in service.get("volumes", ())} == set(
        COMPOSE["volumes"]
    )
    assert all(service["healthcheck"]["test"] for service in services.values())


def test_the_entry_points_start_and_pass_their_health_checks(transactional_db, people, servers, tmp_path):
    folders = dict(re.findall(r"(IONOWEB_\w+_DIR)=/(\S+)", DOCKERFILE))
    environment = service_environment(
        **{name: str(tmp_path / folder) for name, folder in folders.items()},
        DATABASE_URL=servers.postgres.url,
        REDIS_URL=servers.redis.url,
        IONOWEB_PORT=str(free_port()),
    )
    parts = {name: Process(name, tmp_path) for name in ("worker", "beat", "collector", "mapper", "web")}

    def is_well(name):
        *_, script, part = COMPOSE["services"][name]["healthcheck"]["test"]
        assert f"COPY docker/healthcheck.py {script}" in DOCKERFILE
        check = subprocess.run([sys.executable, DOCKER / "healthcheck.py", part], env=environment, capture_output=True)
        return check.returncode == 0

    assert 'ENTRYPOINT ["ionoweb"]' in DOCKERFILE and not any(map(is_well, parts))
    try:
        for name, process in parts.items():
            process.spawn(
                [Path(sys.executable).with_name("ionoweb"), *COMPOSE["services"][name]["command"]], env=environment
            )
        for name, process in parts.items():
            process.wait_for(lambda name=name: is_well(name))
    finally:
        for process in parts.values():
            process.kill()
