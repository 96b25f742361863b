"""Clearing away what faults leave behind, and what has not been used for long."""

import contextlib
import datetime as dt
import time

from django.conf import settings
from django.contrib.sessions.models import Session
from django.utils import timezone

from ionoweb.store.accounts.notices import mail_notices
from ionoweb.store.campaigns.upload_parts import remove_abandoned_parts
from ionoweb.store.live.retention import sweep_spool
from ionoweb.store.models import CachedStation, Deletion, Run
from ionoweb.store.runs.saving import remove_leftovers
from ionoweb.store.runs.station_cache import forget
from ionoweb.store.storage import files

CACHE_DAYS = 30
_SCRATCH_LIFE_S = 86400


def _finish_deletions() -> None:
    """Remove what a cut-off deletion left, or a task wrote after it. A missing row alone never deletes a file."""
    for deletion in Deletion.objects.all():
        files.remove_folder(deletion.folder)
        if deletion.created_at < timezone.now() - dt.timedelta(days=1):
            deletion.delete()


def _expire_cache() -> None:
    for row in CachedStation.objects.filter(used_at__lt=timezone.now() - dt.timedelta(days=CACHE_DAYS)):
        forget(row)


def _empty_scratch() -> None:
    for path in settings.SCRATCH_DIR.glob("tmp*"):
        with contextlib.suppress(OSError):
            if path.stat().st_mtime < time.time() - _SCRATCH_LIFE_S:
                path.unlink()


def sweep_storage() -> None:
    """Delete the files of what was deleted, ended runs' working files, and old stations, streams and sign-ins."""
    _finish_deletions()
    for run in Run.objects.filter(finished_at__gt=timezone.now() - dt.timedelta(days=1)):
        remove_leftovers(run)
    _expire_cache()
    _empty_scratch()
    sweep_spool()
    remove_abandoned_parts()
    Session.objects.filter(expire_date__lt=timezone.now()).delete()
    mail_notices()
