"""Find GPS receiver biases by single differences between neighbouring stations, with no ionosphere model."""

import argparse

from ionoweb.cli.job_options import add_job_arguments, read_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_job_arguments(parser, "dcb")


def run(arguments: argparse.Namespace) -> None:
    settings = read_settings(arguments)
    from ionoweb.cli.jobs import run_to_folder

    run_to_folder(arguments.inputs, settings, arguments.out)
