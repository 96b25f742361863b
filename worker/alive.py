"""The scratch file by which a container's health check knows that its process is working."""

import contextlib

from django.conf import settings


def touch(role: str) -> None:
    with contextlib.suppress(OSError):
        (settings.SCRATCH_DIR / f"{role}.alive").touch()
