#!/usr/bin/env python
"""Django's commands: the same as `ionoweb manage`."""

import sys

from ionoweb.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["manage", *sys.argv[1:]]))
