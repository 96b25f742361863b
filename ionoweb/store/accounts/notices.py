"""Telling the operator, who is every active superuser: by a stored notice, and by mail where that is set up."""

import datetime as dt
import logging

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.db import transaction
from django.utils import timezone

from ionoweb.store.models import Notice
from ionoweb.store.models.text import storable

_log = logging.getLogger(__name__)


def tell_operator(subject: str, text: str) -> Notice:
    """Return a new notice, which is mailed once the caller's transaction has been committed."""
    notice = Notice.objects.create(subject=" ".join(storable(subject).split()), text=storable(text))
    transaction.on_commit(mail_notices)
    return notice


def remind_operator(subject: str, text: str) -> None:
    """Tell the operator of something that may come up again and again, once in a week."""
    if not Notice.objects.filter(text=storable(text), created_at__gt=timezone.now() - dt.timedelta(days=7)).exists():
        tell_operator(subject, text)


def mail_notices() -> None:
    """Mail the notices that are due. What cannot be sent now is sent by a later call."""
    operators = User.objects.filter(is_superuser=True, is_active=True).exclude(email="")
    due = Notice.objects.filter(mail_is_due=True).select_for_update(skip_locked=True).order_by("id")
    while True:
        try:
            with transaction.atomic():
                if (notice := due.first()) is None:
                    return
                if settings.EMAIL_ENABLED:
                    addresses = sorted(set(operators.values_list("email", flat=True)))
                    send_mail(f"IonoWeb: {notice.subject}", notice.text, None, addresses)
                Notice.objects.filter(pk=notice.pk).update(mail_is_due=False)
        except OSError as error:
            _log.warning("The mail to the operator waits for the mail server: %s", error)
            return
