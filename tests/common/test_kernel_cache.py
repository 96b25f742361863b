"""Compiled kernels when the package cannot be written to. A file in the way of `__pycache__` stops root too."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ionoweb
from ionoweb.common.compiler_notice import NOTICE

KERNEL = "from ionoweb.common.compiled import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def cache_hits(tmp_path):
    package = tmp_path / "installed" / "ionoweb"
    source = Path(ionoweb.__file__).parent
    shutil.copytree(source / "common", package / "common", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(source / "__init__.py", package)
    (package / "common/__pycache__").touch()
    (package / "sample.py").write_text(KERNEL)
    (package / "__pycache__").touch()
    (tmp_path / "no-home").touch()

    def run(cache):
        code = "from ionoweb.sample import double; assert double(2) == 4; print(sum(double.stats.cache_hits.values()))"
        places = {"HOME": tmp_path / "no-home", "XDG_CACHE_HOME": tmp_path / "no-home", "IONOWEB_CACHE_DIR": cache}
        environment = {**os.environ, "NUMBA_CACHE_DIR": "", **{name: str(path) for name, path in places.items()}}
        return int(subprocess.check_output([sys.executable, "-c", code], cwd=package.parent, env=environment))

    return run


def test_kernels_go_to_the_cache_folder(cache_hits, tmp_path):
    assert [cache_hits(tmp_path / "cache"), cache_hits(tmp_path / "cache")] == [0, 1]


def test_with_nowhere_to_write_they_still_run(cache_hits, tmp_path):
    assert cache_hits(tmp_path / "no-home" / "cache") == 0


def test_a_command_says_once_that_it_compiles_and_only_then(tiny_day, tmp_path):
    station = min(tiny_day.glob("*.crx.gz"))
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "ionoweb", "inspect", station]
    first, second = (subprocess.run(command, env=environment, capture_output=True, text=True) for _ in range(2))
    assert (first.stderr, second.stderr) == (f"{NOTICE}\n", "")
    assert first.stdout == second.stdout != ""
