"""The parts of the installation check that need neither root nor a mirror."""

from pathlib import Path

import pytest

from scripts.bare_debian.image import instructions, is_ignored
from scripts.check_install import take_folder


def test_instructions_are_joined_across_lines_and_comments():
    text = "# why\nFROM a AS b\n\nRUN one \\\n    # why\n    && two\n"
    assert [(name, rest.split()) for name, rest in instructions(text)] == [
        ("FROM", ["a", "AS", "b"]),
        ("RUN", ["one", "&&", "two"]),
    ]


def test_the_build_sees_neither_the_password_nor_the_data():
    patterns = (Path(__file__).parents[1] / "docker/Dockerfile.dockerignore").read_text().split()
    names = ["docker/.env", "data/secret-key", "worker/__pycache__/app.pyc", "worker/app.py", "docker/healthcheck.py"]
    assert [is_ignored(Path(name), patterns) for name in names] == [True, True, True, False, False]


def test_a_folder_of_other_files_is_refused_and_an_earlier_checks_is_taken(tmp_path):
    assert take_folder(tmp_path / "new") == take_folder(tmp_path / "new")
    with pytest.raises(SystemExit, match="holds other files"):
        take_folder(tmp_path)
