"""The manual against the code: its example runs, and what it names and links to exists."""

import importlib
import re
import runpy
from pathlib import Path

import pytest

from ionoweb.formats.ionex import read_ionex
from ionoweb.pipeline.settings import OPTIONS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LIBRARY = (ROOT / "docs/library.md").read_text()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_librarys_example_runs(tiny_day, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("inputs").symlink_to(tiny_day)
    Path("example.py").write_text(re.search(r"```python\n(.*?)```", LIBRARY, re.DOTALL)[1])
    runpy.run_path("example.py", run_name="__main__")
    said = capsys.readouterr().out
    assert 1 < float(re.search(r"10 E: (\S+) TECU", said)[1]) < 30
    assert re.findall(r"^(S00\d) G", said, re.MULTILINE) == ["S001", "S002", "S003"]
    (path,) = tmp_path.glob("*.INX")
    assert read_ionex(path.name, path.read_bytes()).maps.vtec_tecu.shape == (13, 71, 73)


def test_the_public_functions_exist():
    rows = re.findall(r"^\| `([\w.]+)` \| (.*?) \|", LIBRARY, re.MULTILINE)
    assert len(rows) > 20
    for module, names in rows:
        for name in re.findall(r"\w+", names):
            assert callable(getattr(importlib.import_module(f"ionoweb.{module}"), name))


def test_every_option_is_explained():
    text = (ROOT / "docs/command-line.md").read_text()
    assert [name for name in OPTIONS if f"`--{name.replace('_', '-')} " not in text] == ["method"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text()
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), (path, anchor)
