"""What the mails about alerts and campaigns say."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from django.conf import settings

from ionoweb.common.phrases import counted, listed
from ionoweb.store.models import Alert, Campaign, LiveAlert, Organization, Run, State

_SHOWN = 31
_OUTCOMES = ("failed", "cancelled", "poor", "fair", "good")


class Letter(NamedTuple):
    subject: str
    text: str


def _line(text: str) -> str:
    return " ".join(text.split())


def _letter(subject: str, paragraphs: Sequence[str]) -> Letter:
    """Return a letter in which no text of a user's begins a line."""
    return Letter(_line(subject), "\n\n".join(map(_line, filter(None, paragraphs))))


def _more(count: int) -> str:
    return f"And {count - _SHOWN:,} more." * (count > _SHOWN)


def alerts_letter(organization: Organization, alerts: Sequence[Alert]) -> Letter:
    """Return one letter for all these alerts."""
    names, simulated = sorted({alert.station for alert in alerts}), " (simulated)" * alerts[0].simulated
    subject = f"IonoWeb, {organization.name}: {listed(names)} need{'s' * (len(names) == 1)} attention{simulated}"
    link = f"See the stations, or stop these mails: {settings.PUBLIC_URL}/stations/{organization.slug}/"
    return _letter(subject, [*(f"{alert}{simulated}" for alert in alerts[:_SHOWN]), _more(len(alerts)), link])


def live_alert_letter(alert: LiveAlert) -> Letter:
    """Return the letter on a live alert that was raised."""
    link = f"See the live map, or delete the alert: {settings.PUBLIC_URL}/live/{alert.network_id}/"
    return _letter(
        f"IonoWeb, {alert.network}: {alert}{' (simulated)' * alert.network.is_simulated}", [alert.text, link]
    )


def _outcome(run: Run) -> str:
    return run.verdict if run.state == State.FINISHED else run.state


def _day_line(run: Run) -> str:
    reason = run.report.get("verdict", {}).get("text", "") if run.state == State.FINISHED else run.error
    return f"{run.day}, {_outcome(run)}{' (simulated)' * run.simulated}{': ' * bool(reason)}{reason}"


def campaign_letter(campaign: Campaign, runs: Sequence[Run]) -> Letter:
    """Return the letter on a campaign's ended runs, one for each day. The worst come first."""
    runs = sorted(runs, key=lambda run: (_OUTCOMES.index(_outcome(run)), run.day))
    totals = ", ".join(f"{count:,} {outcome}" for outcome, count in Counter(map(_outcome, runs)).items())
    opening = f"The campaign “{campaign.name}” has finished, with {counted(len(runs), 'day')}: {totals}."
    link = f"See the results: {settings.PUBLIC_URL}/campaigns/{campaign.pk}/"
    paragraphs = [opening, link, *map(_day_line, runs[:_SHOWN]), _more(len(runs))]
    return _letter(f"IonoWeb, {campaign.name}: finished ({totals})", paragraphs)
