"""The arguments that the processing commands share. Nothing heavy is imported here, so that help is instant."""

import argparse
from collections.abc import Collection
from pathlib import Path

from ionoweb.pipeline.inputs.region_nodes import check_region
from ionoweb.pipeline.registry import Method, method_named
from ionoweb.pipeline.settings import OPTIONS, Settings, parse_date, parse_settings

_LISTS = ("anchor", "hold_out")


def add_date_argument(parser: argparse.ArgumentParser) -> None:
    """Add `--date`, which a command passes on with its inputs."""
    meaning = "The day on which the RTCM logs begin, to within three days, for those that do not tell their own."
    parser.add_argument("--date", metavar="YYYY-MM-DD", type=parse_date, help=meaning)


def add_job_arguments(
    parser: argparse.ArgumentParser, method: str, out: str = "DIR", without: Collection[str] = ()
) -> None:
    """Add the inputs, `--out`, and an option for each setting that the method has."""
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="files, folders and archives, in any mix")
    parser.add_argument("--out", required=True, type=Path, metavar=out, help="where the results go")
    defaults = Settings().as_text()
    for name, option in OPTIONS.items():
        if name != "method" and name not in without and method_named(method).takes(name):
            parser.add_argument(
                f"--{name.replace('_', '-')}",
                metavar=option.metavar or "|".join(option.choices()),
                action="append",
                help=option.meaning.replace("%", "%%") + (f" Default: {defaults[name]}." if defaults[name] else ""),
            )
    add_date_argument(parser)
    parser.set_defaults(method=[method])


def read_settings(arguments: argparse.Namespace) -> Settings:
    """Return the checked settings. Repeated names add up; of any other repeated option the last counts."""
    given = {name: values for name in OPTIONS if (values := getattr(arguments, name, None))}
    texts = {name: ",".join(values) if name in _LISTS else values[-1] for name, values in given.items()}
    settings = parse_settings(texts)
    check_region(settings)
    return settings


class MethodCommand:
    """The command that runs one method, with the two functions of a command's module."""

    def __init__(self, method: Method) -> None:
        self._name, self.__doc__ = method.name, method.summary

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        add_job_arguments(parser, self._name)

    def run(self, arguments: argparse.Namespace) -> None:
        settings = read_settings(arguments)
        from ionoweb.cli.jobs import run_to_folder

        run_to_folder(arguments.inputs, settings, arguments.out, arguments.date)
