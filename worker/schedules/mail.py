"""Mail about scheduled days that failed or were not published, about live alerts, and the mail that members asked for.

Whoever sends a mail holds the lock on its row, and marks it in the same transaction. So it goes once, or waits.
"""

import datetime as dt
import logging
import smtplib

from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from ionoweb.store.models import Alert, LiveAlert, Organization, Role, Run, Schedule, ScheduledDay, Subscription
from ionoweb.store.models.runs import ACTIVE
from worker.schedules.letters import Letter, alerts_letter, campaign_letter, live_alert_letter

log = logging.getLogger(__name__)

_SHOWN_DAYS = 20
_LONGEST_WAIT = dt.timedelta(hours=6)  # of an alert for the runs under way, so that a batch of days gives one mail


def _recipients(organization: Organization, user_id: int | None = None) -> list[str]:
    """Return the addresses of the admins, and of one more user if they are still a member."""
    people = organization.memberships.filter(Q(role=Role.ADMIN) | Q(user=user_id))
    return sorted(
        set(people.filter(user__is_active=True).exclude(user__email="").values_list("user__email", flat=True))
    )


def _send(schedule: Schedule, days: list[ScheduledDay]) -> None:
    subject = f"{days[0].day} needs" if len(days) == 1 else f"{len(days)} days need"
    lines = [f"{day.day}, {day.get_status_display().lower()}: {day.message}" for day in days[:_SHOWN_DAYS]]
    more = [f"And {len(days) - _SHOWN_DAYS} more days."] if len(days) > _SHOWN_DAYS else []
    link = f"Try again, or change the schedule: {settings.PUBLIC_URL}/schedules/{schedule.pk}/"
    name = " ".join(schedule.name.split())
    recipients = _recipients(schedule.organization, schedule.saved_by_id)
    send_mail(f"IonoWeb, {name}: {subject} attention", "\n\n".join([*lines, *more, link]), None, recipients)


def mail_troubles() -> None:
    """Send one mail for each schedule with new trouble. What cannot be sent now is sent in a later round."""
    due = ScheduledDay.objects.filter(mail_is_due=True)
    for schedule in Schedule.objects.filter(pk__in=due.values("schedule")):
        try:
            with transaction.atomic():
                days = list(
                    due.filter(schedule=schedule).select_for_update(no_key=True, skip_locked=True).order_by("day")
                )
                if days and settings.EMAIL_ENABLED:
                    _send(schedule, days)
                due.filter(pk__in=[day.pk for day in days]).update(mail_is_due=False)
        except OSError as error:
            log.warning("The mail about schedule %s waits for the mail server: %s", schedule.pk, error)


def mail_live_alerts() -> None:
    """Send the admins one mail for each live alert that was raised."""
    due = LiveAlert.objects.filter(mail_is_due=True)
    for alert_id in due.values_list("pk", flat=True):
        try:
            with transaction.atomic():
                if alert := due.select_for_update(skip_locked=True).filter(pk=alert_id).first():
                    if settings.EMAIL_ENABLED:
                        send_mail(*live_alert_letter(alert), None, _recipients(alert.organization))
                    due.filter(pk=alert_id).update(mail_is_due=False)
        except OSError as error:
            log.warning("The mail about live alert %s waits for the mail server: %s", alert_id, error)


def _take_alerts(wish: Subscription) -> Letter | None:
    """Return the letter on the alerts that are new to a member, and mark them as told."""
    alerts = list(
        Alert.objects.filter(organization=wish.organization_id, is_news=True, pk__gt=wish.last_alert).order_by("id")
    )
    is_busy = Run.objects.filter(organization=wish.organization_id, state__in=ACTIVE).exists()
    if not alerts or (is_busy and alerts[0].raised_at > timezone.now() - _LONGEST_WAIT):
        return None
    wish.last_alert = alerts[-1].pk
    wish.save(update_fields=["last_alert"])
    # One that was dismissed meanwhile is still news to the others. One that later days disproved is not.
    current = [alert for alert in alerts if alert.is_current]
    return alerts_letter(wish.organization, current) if current else None


def _take_campaign(wish: Subscription) -> Letter | None:
    """Return the letter on a campaign that has finished, and end the wish."""
    assert wish.campaign
    runs = list(wish.campaign.runs.order_by("id"))
    if not runs or any(run.is_active for run in runs):
        return None
    wish.delete()
    return campaign_letter(wish.campaign, list({run.day: run for run in runs}.values()))


@transaction.atomic
def _serve(wish_id: int) -> None:
    wish = Subscription.objects.select_for_update(skip_locked=True).filter(pk=wish_id).first()
    if wish is None:  # another worker has it, or has sent it
        return
    user, letter = wish.membership.user, _take_campaign(wish) if wish.campaign_id else _take_alerts(wish)
    if letter and settings.EMAIL_ENABLED and user.is_active and user.email:
        try:
            send_mail(letter.subject, letter.text, None, [user.email])
        except smtplib.SMTPRecipientsRefused as error:
            if any(code < 500 for code, _ in error.recipients.values()):
                raise
            log.warning("The mail server refuses the address of user %s for good: %s", user.pk, error)


def mail_subscribers() -> None:
    """Send each member one mail for new alerts, and one for each campaign that has finished since they asked."""
    alerts = Alert.objects.filter(organization=OuterRef("organization"), is_news=True, pk__gt=OuterRef("last_alert"))
    ended = Run.objects.filter(campaign=OuterRef("campaign"), finished_at__gte=OuterRef("created_at"))
    due = Subscription.objects.filter(Q(Exists(alerts), campaign=None) | Exists(ended))
    for wish_id in due.order_by("id").values_list("pk", flat=True):
        try:
            _serve(wish_id)
        except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError, ValueError) as error:  # of this mail alone
            log.warning("The mail for subscription %s waits: %s", wish_id, error)
        except OSError as error:
            log.warning("The members' mail waits for the mail server: %s", error)
            return
