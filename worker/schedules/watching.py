"""Each round brings the organizations' watches up to date, and sends the mail that members asked for."""

import datetime as dt
import logging

from django.db.models import Exists, OuterRef
from django.utils import timezone

from ionoweb.store.models import Organization, Run, Watch
from ionoweb.store.models.runs import ACTIVE
from ionoweb.store.watch.alerts import refresh_watch
from worker.schedules.mail import mail_live_alerts, mail_subscribers

log = logging.getLogger(__name__)

_WHILE_BUSY = dt.timedelta(hours=1)  # between checks, so that a batch of days is not checked after each one


def watch_round() -> None:
    """Raise the alerts that are new, and mail them and the campaigns that have finished."""
    mail_live_alerts()
    runs = Run.objects.filter(organization=OuterRef("pk"))
    fresh = Watch.objects.filter(organization=OuterRef("pk"), checked_at__gt=timezone.now() - _WHILE_BUSY)
    is_known = Exists(runs) | Exists(Watch.objects.filter(organization=OuterRef("pk")))
    for organization in Organization.objects.filter(is_known).exclude(
        Exists(runs.filter(state__in=ACTIVE)) & Exists(fresh)
    ):
        try:
            refresh_watch(organization)
        except Exception:  # one organization's stations must not stop the others'
            log.exception("The stations of organization %s could not be checked", organization.pk)
    mail_subscribers()
