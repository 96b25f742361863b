"""The entry point. Each command is a module with `add_arguments(parser)` and `run(arguments)`, loaded on demand."""

import argparse
import functools
import importlib
import os
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from ionoweb import __version__
from ionoweb.cli.job_options import MethodCommand
from ionoweb.cli.progress import show_progress
from ionoweb.common.compiler_notice import NOTICE, on_compiling
from ionoweb.common.tuning import skip_unused_imports, tune_process
from ionoweb.errors import InputError
from ionoweb.pipeline.registry import Method, methods

COMMANDS = {
    "up": "start the whole service",
    "tec": "write calibrated slant and vertical TEC per line of sight",
    "inspect": "say what a file is",
    "compare": "show the differences between two IONEX or two bias files",
    "fetch": "download an archived day",
    "simulate": "write a simulated day and its truth",
    "manage": "run one of Django's commands",
}
BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141


def _parser(jobs: Mapping[str, Method]) -> argparse.ArgumentParser:
    commands = {name: method.label.lower() for name, method in jobs.items()} | COMMANDS
    listing = "\n".join(f"  {name:10}{summary}" for name, summary in commands.items())
    parser = argparse.ArgumentParser(
        prog="ionoweb",
        description="Ionosphere maps and differential code biases from GNSS observations.",
        epilog=f"commands:\n{listing}\n\n`ionoweb COMMAND --help` lists a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ionoweb {__version__}")
    parser.add_argument("command", choices=commands, metavar="COMMAND")
    return parser


def _attach_negative_lists(words: Sequence[str]) -> list[str]:
    """Return the words with `--region -40,-10,110,155` joined by `=`: argparse would take the list for a flag."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.]+,", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


@functools.cache
def _say_compiling() -> None:
    show_progress()
    print(NOTICE, file=sys.stderr, flush=True)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    name = "".join(words[:1])
    try:
        jobs = {method.command or method.name: method for method in methods().values()}
        _parser(jobs).parse_args(words[:1])
        if argv is None:
            tune_process()
        command: Any = importlib.import_module(f"ionoweb.cli.{name}") if name in COMMANDS else MethodCommand(jobs[name])
        if name == "manage":
            return command.run(words[1:]) or 0
        parser = argparse.ArgumentParser(prog=f"ionoweb {name}", description=command.__doc__)
        command.add_arguments(parser)
        arguments = parser.parse_args(_attach_negative_lists(words[1:]))
        if argv is not None:
            return command.run(arguments) or 0
        skip_unused_imports()
        with on_compiling(_say_compiling):
            return command.run(arguments) or 0
    except InputError as error:
        print(f"ionoweb {name}: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
