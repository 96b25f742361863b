"""The manual against the code: no example goes untested, and what the pages name and link to exists."""

import contextlib
import functools
import io
import re
import shlex
import subprocess

import pytest
from django.core.management import get_commands

from ionoweb import api
from ionoweb.cli.main import main
from ionoweb.pipeline.settings import OPTIONS
from tests.docs import manual
from tests.docs.manual import PAGES, README, ROOT, agree, blocks, page_named, users_pages

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@functools.cache
def flags_of(command):
    """Return the flags in a command's help, or None if there is no such command."""
    with contextlib.redirect_stdout(io.StringIO()) as printed, pytest.raises(SystemExit) as ended:
        main([command, "--help"])
    return None if ended.value.code else set(re.findall(r"--[\w-]+", printed.getvalue()))


def commands_in(page):
    """Return the words of each command in a page's shell blocks, and of each piece of code in its sentences."""
    lines = [
        line for block in blocks(page) if block.language == "sh" for line in block.code.replace("\\\n", "").splitlines()
    ]
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)
    return [re.split(r" [|#>]", text)[0].split() for text in (*lines, *re.findall(r"`([^`]+)`", prose))]


@pytest.mark.parametrize("page", users_pages(), ids=lambda page: page.name)
def test_a_users_page_has_no_block_that_nothing_runs(page):
    is_followed = page.name in (*manual.ON_THE_EXAMPLE_DAY, *manual.ON_THE_PUBLIC_DAY, *manual.ON_THE_SERVICE)
    found = blocks(page)
    assert page.read_text().count("```") == sum(4 if block.output else 2 for block in found)
    not_run = [block.code for block in found if block.language != "formula" and not (is_followed and block.is_run)]
    expected = [list(manual.FIRST_COMMANDS)] if page == README else []
    assert [[shlex.split(line, comments=True)[0] for line in code.splitlines()] for code in not_run] == expected


@pytest.mark.parametrize(
    ("printed", "same"),
    [
        ("good: 8\nstations,   0.71 TECU", True),
        ("good: 8 stations, 0.7 TECU", True),
        ("good: 8 stations, 0.73 TECU", False),
        ("good: 8 stations, -0.71 TECU", False),
        ("good: 9 stations, 0.71 TECU", False),
        ("fair: 8 stations, 0.71 TECU", False),
        ("good: 8 stations, 0.71 TECU\nWarning", False),
    ],
)
def test_outputs_may_differ_only_by_a_rounding(printed, same):
    assert agree("good: 8 stations, 0.71 TECU", printed) == same


def unknown_to_the_program(words, flags):
    if "ionoweb" not in words[:-1] or words[0] == "ALTER":
        return []
    command, *rest = words[words.index("ionoweb") + 1 :]
    if command == "manage":
        return [name for name in rest[:1] if name not in (*get_commands(), "...")]
    if command in ("COMMAND", "--help"):
        return []
    known = flags_of(command)
    return [command] if known is None else sorted(set(flags) - known)


def unknown_to_the_repository(word, flags):
    if re.fullmatch(r"(benchmarks|scripts)\.\w+", word):
        word = f"{word.replace('.', '/')}.py"
    if not re.fullmatch(r"(benchmarks|scripts|tests|ionoweb|frontend|worker)/[\w./-]+", word):
        return []
    path = ROOT / word
    return [flag for flag in flags if flag not in path.read_text()] if path.exists() else [word]


@each_page
def test_the_commands_flags_and_files_that_a_page_names_exist(page):
    unknown = []
    for words in commands_in(page):
        flags = [word.strip("[]") for word in words if re.match(r"\[?--\w", word)]
        unknown += unknown_to_the_program(words, flags)
        unknown += [name for word in words for name in unknown_to_the_repository(word, flags)]
    assert unknown == (["biases"] if page.name == "extending.md" else [])  # the command that its example adds


@each_page
def test_shell_blocks_are_valid_bash(page):
    script = "\n".join(block.code for block in blocks(page) if block.language == "sh")
    assert subprocess.run(["bash", "-n"], input=script, text=True).returncode == 0


@pytest.mark.parametrize(
    "name", ["tutorial.md", "user-guide.md", "releases.md", "organizations.md", "archives.md", "watch.md"]
)
def test_what_a_page_tells_the_reader_to_press_is_on_the_site(name):
    sources = [path for kind in ("html", "js", "py") for path in (ROOT / "frontend").rglob(f"*.{kind}")]
    site = " ".join([*(path.read_text() for path in sources), *(option.label for option in OPTIONS.values())])
    bold = " ".join(page_named(name).read_text().split()).split("**")[1::2]
    labels = [text for text in bold if not text.endswith(".")]  # the rest are the first sentences of steps
    assert labels and [label for label in labels if label not in site] == []


def test_the_library_page_lists_the_whole_public_interface():
    rows = re.findall(r"^\| (`.*?) \|", page_named("library.md").read_text().partition("## Reference")[2], re.MULTILINE)
    assert {name for row in rows for name in re.findall(r"`(\w+)", row)} == set(api.__all__)


def test_every_option_is_explained():
    text = page_named("command-line.md").read_text()
    assert [name for name in OPTIONS if f"`--{name.replace('_', '-')} " not in text] == ["method"]


@each_page
def test_links_lead_somewhere(page):
    assert page == README or f"(docs/{page.name})" in README.read_text()
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), (path, anchor)


def test_only_the_developers_page_names_the_folder_of_real_data():
    assert [page.name for page in PAGES if "../shared" in page.read_text()] == ["development.md"]


def test_every_picture_is_shown_and_small():
    shown = {name for page in PAGES for name in re.findall(r"images/([\w-]+\.png)", page.read_text())}
    sizes = {path.name: path.stat().st_size for path in (ROOT / "docs/images").iterdir()}
    assert set(sizes) == shown and max(sizes.values()) < 300_000
