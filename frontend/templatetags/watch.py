"""Pieces of the stations' watch: its count in the navigation, a bias's small history, and the switch for mail."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

from django import template
from django.utils.html import format_html

from ionoweb.store.accounts.permissions import Visitor, owned_by
from ionoweb.store.models import Alert, Campaign, Organization
from ionoweb.store.models.watch import OPEN
from ionoweb.store.watch.subscriptions import is_subscribed, why_no_mail
from ionoweb.watch.overview import SHOWN_DAYS

register = template.Library()

_WIDTH, _HEIGHT, _MARGIN = 120, 30, 3
_LEAST_SPAN_NS = 2.0  # so that a steady bias looks steady


@register.filter
def stations_label(user: Visitor) -> str:
    """Return "Stations", with the number of open alerts in the user's organizations."""
    count = Alert.objects.filter(OPEN, owned_by(user)).count()
    return format_html('Stations <b class="badge poor" title="Open alerts">{}</b>', count) if count else "Stations"


@register.inclusion_tag("watch/sparkline.html")
def sparkline(history: Sequence[Mapping[str, Any]], newest_day: dt.date) -> dict[str, Any]:
    """Draw the judged days as a line and the others as rings. A silent station's line ends early."""
    if not history:
        return {}
    values_ns = [point["value_ns"] for point in history]
    low_ns, high_ns = min(values_ns), max(values_ns)
    span_ns = max(high_ns - low_ns, _LEAST_SPAN_NS)
    end = min(newest_day, history[-1]["day"] + dt.timedelta(SHOWN_DAYS // 3))
    days = max((end - history[0]["day"]).days, SHOWN_DAYS - 1)
    places = [
        (
            f"{_WIDTH - _MARGIN - (_WIDTH - 2 * _MARGIN) * (end - point['day']).days / days:.1f}",
            f"{_HEIGHT / 2 - (_HEIGHT - 2 * _MARGIN) * (point['value_ns'] - (low_ns + high_ns) / 2) / span_ns:.1f}",
            point["judged"],
        )
        for point in history
    ]
    label = f"{low_ns:.1f} to {high_ns:.1f} ns from {history[0]['day']} to {history[-1]['day']}"
    return {"places": places, "label": label, "width": _WIDTH, "height": _HEIGHT}


@register.inclusion_tag("watch/mail_switch.html", takes_context=True)
def mail_switch(
    context: template.Context, organization: Organization, campaign: Campaign | None = None
) -> dict[str, Any]:
    """Offer a member the mail on a campaign, or else on the alerts, or say why there can be none."""
    user = context["request"].user
    return {
        "campaign": campaign,
        "path": f"/campaigns/{campaign.pk}/mail" if campaign else f"/organizations/{organization.slug}/alerts/mail",
        "wanted": is_subscribed(user, organization, campaign),
        "obstacle": why_no_mail(user),
        "address": user.email,
    }
