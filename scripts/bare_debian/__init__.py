"""The parts of scripts/check_install.py, which need only the standard library."""
