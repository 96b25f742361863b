"""Prove in a bare Debian 13 that scripts/run, scripts/test and the Docker files work. Run it as root, on Linux."""

import argparse
import os
import shutil
from pathlib import Path

from scripts.bare_debian import compose, readme
from scripts.bare_debian.roots import bootstrap, host_mirror, say

CHECKS = ("run", "test", "docker")
MARK = ".check-install"


def take_folder(folder: Path) -> Path:
    """Return the folder, if it is new or an earlier check's. Things in it get removed."""
    if folder.exists() and not (folder / MARK).exists() and (folder.is_file() or any(folder.iterdir())):
        raise SystemExit(f"{folder} holds other files. Give a new or empty folder.")
    (folder / "logs").mkdir(parents=True, exist_ok=True)
    (folder / MARK).touch()
    return folder.resolve()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m scripts.check_install", description=__doc__)
    parser.add_argument("--only", choices=CHECKS, action="append", help="do this check, and not all three")
    parser.add_argument("--mirror", default=host_mirror(), help="a Debian mirror (default: this machine's)")
    parser.add_argument("folder", type=Path, help="where the systems are made, and kept for a further check")
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="for scripts/test, which by default runs all")
    options = parser.parse_args()
    checks = [check for check in CHECKS if check in (options.only or CHECKS)]
    if os.geteuid() or not shutil.which("debootstrap"):
        parser.error("it needs root, and the package debootstrap")
    if "docker" in checks:
        compose.compose_program()  # its absence should not show only after an hour
    folder = take_folder(options.folder)
    bootstrap(folder / "bare", options.mirror)
    root = readme.with_checkout(folder / "bare", folder / "readme")
    if "run" in checks:
        readme.check_run(root, folder / "logs")
    if "test" in checks:
        readme.check_test(root, options.arguments)
    if "docker" in checks:
        compose.check_compose(folder / "bare", root, folder / "docker", folder / "logs")
    say(f"Passed: {', '.join(checks)}")


if __name__ == "__main__":
    main()
