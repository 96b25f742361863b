"""Whose certificates are trusted."""

import functools
import ssl

import certifi


@functools.cache
def trust() -> ssl.SSLContext:
    """Return the system's certificates together with certifi's: some Pythons, as on macOS, find none of their own."""
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return context
