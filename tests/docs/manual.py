"""The manual's pages and code blocks, and a reader who types them.

A `text` block that directly follows a code block is that block's output, and a block without one prints nothing.
With `UPDATE_DOCS=1` an output that differs is rewritten in its page, and the test still fails until it is run again.
"""

import os
import re
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

from ionoweb.common.compiler_notice import NOTICE

ROOT = Path(__file__).resolve().parents[2]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]
PATIENCE_S = 240  # only ever used up by a failure

# Where the blocks of each user's page are run. A page that is in none of these groups may have none.
ON_THE_EXAMPLE_DAY = (
    "README.md",
    "backgrounds.md",
    "command-line.md",
    "disturbances.md",
    "faults.md",
    "input-files.md",
    "library.md",
    "joining.md",
    "method.md",
    "regional.md",
    "rtcm.md",
    "satellites.md",
    "series.md",
    "signals.md",
    "simulation.md",
    "validation.md",
)
ON_THE_PUBLIC_DAY = ("archives.md", "accuracy.md", "products.md", "other-programs.md")
ON_THE_SERVICE = (
    "api.md",
    "viewer.md",
    "tutorial.md",
    "user-guide.md",
    "releases.md",
    "organizations.md",
    "watch.md",
    "database.md",
    "live.md",
)
# These install the program and run these very tests.
FIRST_COMMANDS = ("scripts/run", "scripts/test")

_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE)
_DECIMAL = re.compile(r"([-+]?\d+\.\d+)")


@dataclass(frozen=True)
class Block:
    page: Path
    language: str
    code: str
    output: str

    @property
    def is_run(self):
        return self.language in ("sh", "python", "sql", "toml") and not self.code.startswith(FIRST_COMMANDS)


def page_named(name):
    return README if name == README.name else ROOT / "docs" / name


def blocks(page):
    return [Block(page, *found) for found in _BLOCK.findall(page.read_text())]


def users_pages():
    """Return the README and every page that it does not list for operators or developers."""
    _, others = README.read_text().split("### For operators")
    return [page for page in PAGES if f"| [{_title(page)}](docs/{page.name})" not in others]


def _title(page):
    return page.read_text().partition("\n")[0].removeprefix("# ")


def agree(shown, printed):
    """Return whether two outputs have the same words, and decimals that differ by no more than a rounding.

    Another machine's linear algebra may tip a last digit. Line breaks do not count, since the pages wrap long lines.
    """
    ours, theirs = _DECIMAL.split(shown), _DECIMAL.split(printed)
    if [part.split() for part in ours[::2]] != [part.split() for part in theirs[::2]]:
        return False
    return all(
        abs(float(one) - float(other)) < 1.5 * 10 ** -max(len(text.partition(".")[2]) for text in (one, other))
        for one, other in zip(ours[1::2], theirs[1::2], strict=True)
    )


def _rewrite(block, printed):
    lines = [
        textwrap.fill(line, 118, break_long_words=False, break_on_hyphens=False) if len(line) > 118 else line.rstrip()
        for line in printed.rstrip().splitlines()
    ]
    output = "\n```text\n" + "\n".join(lines) + "\n```\n" if lines else ""
    new = f"```{block.language}\n{block.code}```\n{output}"
    block.page.write_text(_BLOCK.sub(lambda old: new if old[2] == block.code else old[0], block.page.read_text()))


class Reader:
    """Types blocks into one shell in a folder. Variables and functions last from one block to the next."""

    def __init__(self, folder, **environment):
        self.folder, self.printed = folder, {}
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.environment = {**os.environ, "PATH": path, "PYTHONPATH": str(ROOT), **environment}
        self.environment.pop("DJANGO_SETTINGS_MODULE", None)
        (folder / ".shell").touch()

    def take_over(self, earlier):
        """Start with the folders that another reader made, and do not repeat the blocks that made them."""
        self.printed |= earlier.printed
        for path in earlier.folder.iterdir():
            if path.is_dir():
                (self.folder / path.name).symlink_to(path)

    def shell(self, code):
        script = f". ./.shell\nset -aeuo pipefail\n{code}\n{{ declare -px; declare -f; }} > .shell"
        done = subprocess.run(
            ["bash", "-c", script],
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=PATIENCE_S,
        )
        assert done.returncode == 0, f"{code}\n{done.stdout}"
        return done.stdout.replace(f"{NOTICE}\n", "")  # it shows only in whichever test comes first

    def run(self, block):
        """Return what a block prints."""
        if block.code not in self.printed:
            (self.folder / f"example.{block.language}").write_text(block.code)
            table = "from ionoweb.archives.sources.table import *; load_table(Path('example.toml'))"
            commands = {
                "sh": block.code,
                "python": "cp example.python example.py; python example.py",
                "sql": "ionoweb manage dbshell -- --no-psqlrc --set ON_ERROR_STOP=1 --file example.sql",
                "toml": f'python -c "{table}"',
            }
            self.printed[block.code] = self.shell(commands[block.language])
        return self.printed[block.code]

    def follow(self, name):
        """Run a page's blocks, and return a description of each output that is not as the page shows it."""
        found = [block for block in blocks(page_named(name)) if block.is_run]
        assert found, f"{name} has no example"
        differences = []
        for block in found:
            if not agree(block.output, printed := self.run(block)):
                differences.append(f"{name}:\n{block.code}shows\n{block.output}but prints\n{printed}")
                if os.environ.get("UPDATE_DOCS"):
                    _rewrite(block, printed)
        return differences
