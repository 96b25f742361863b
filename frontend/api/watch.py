"""The watch on an organization's stations, its alerts, and the mail that members ask for."""

import datetime as dt
from typing import Any, Literal

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema

from frontend.api.common.paging import paged
from frontend.api.organizations import find_organization
from frontend.lookups import caller, find_campaign
from ionoweb.errors import InputError
from ionoweb.store.models import Alert, Campaign, Organization, Role
from ionoweb.store.watch import subscriptions
from ionoweb.store.watch.alerts import dismiss, refresh_watch
from ionoweb.store.watch.stations import station_rows, stations_csv

router = Router(tags=["Stations' watch"])


class AlertOut(Schema):
    id: int
    station: str
    kind: str = Field(description="`jump`, `drift` or `silence`.")
    state: Literal["open", "dismissed", "over"]
    first_day: dt.date
    last_day: dt.date = Field(description="The last day that shows it.")
    signals: str
    size_ns: float | None
    text: str
    simulated: bool
    raised_at: dt.datetime


class DailyBiasOut(Schema):
    day: dt.date
    value_ns: float = Field(description="On the datum of the newest day.")
    judged: bool = Field(description="False in a storm, and for a weak estimate.")


class EquipmentChangeOut(Schema):
    day: dt.date
    text: str


class WatchedStationOut(Schema):
    station: str
    state: Literal["silence", "jump", "drift", "doubtful", "not_judged", "sound"]
    last_day: dt.date
    run: int = Field(description="Of the last day, which the figures are from.")
    signals: str = Field(description="The main pair, which the bias is of.")
    bias_ns: float | None
    sigma_ns: float | None
    history: list[DailyBiasOut]
    change_ns: float | None = Field(description="From the median of the 30 days before.")
    scatter_ns: float | None = Field(description="From day to day.")
    change_in_scatters: float | None
    completeness_percent: float
    slips: int
    code_noise_tecu: float | None
    equipment_changes: list[EquipmentChangeOut]
    alerts: list[AlertOut] = Field(description="Those that are open.")
    doubts: list[str] = Field(description="What is worth a look, but raises no alert.")
    not_judged: str = Field(description="Why no change of the bias could be found on the last day, if so.")
    simulated: bool


class WatchOut(Schema):
    items: list[WatchedStationOut]
    count: int
    checked_at: dt.datetime | None
    is_up_to_date: bool = Field(description="False while a worker has yet to check a large network's new runs.")
    notes: list[str] = Field(description="Names each damaged run that is not used.")


class MailIn(Schema):
    wanted: bool


class MailOut(MailIn):
    obstacle: str = Field(description="Why no mail can reach you, if so.")


@router.get("/organizations/{slug:slug}/watch", response=WatchOut)
def get_watch(request: HttpRequest, slug: str) -> dict[str, Any]:
    """A row for each of the organization's stations, the worst first."""
    watch, is_up_to_date = refresh_watch(find_organization(request, slug), in_request=True)
    rows = station_rows(watch)
    return {
        "items": rows,
        "count": len(rows),
        "checked_at": watch.checked_at,
        "is_up_to_date": is_up_to_date,
        "notes": watch.notes,
    }


@router.get("/organizations/{slug:slug}/watch.csv")
def get_watch_csv(request: HttpRequest, slug: str) -> HttpResponse:
    """The same rows as CSV, without their histories."""
    watch, _ = refresh_watch(find_organization(request, slug), in_request=True)
    if not watch.checked_at:
        raise InputError("The stations have not been checked yet. Ask again in a few minutes.")
    name = f"stations_{slug}{'_simulated' * watch.simulated}.csv"
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return HttpResponse(stations_csv(station_rows(watch)), "text/csv; charset=utf-8", headers=headers)


@router.get("/organizations/{slug:slug}/alerts", response=list[AlertOut])
@paged
def list_alerts(request: HttpRequest, slug: str) -> QuerySet[Alert]:
    """Every alert, open or not, with the latest trouble first."""
    watch, _ = refresh_watch(find_organization(request, slug), in_request=True)
    return Alert.objects.filter(organization=watch.organization_id, simulated=watch.simulated)


@router.post("/organizations/{slug:slug}/alerts/{int:alert_id}/dismiss", response=AlertOut)
def dismiss_alert(request: HttpRequest, slug: str, alert_id: int) -> Alert:
    """Close an alert for the whole organization. For members."""
    alert = get_object_or_404(Alert, organization=find_organization(request, slug, Role.MEMBER), pk=alert_id)
    dismiss(alert)
    alert.refresh_from_db()
    return alert


def _mail(
    request: HttpRequest, organization: Organization, campaign: Campaign | None, body: MailIn | None = None
) -> MailOut:
    user = caller(request)
    if body:
        (subscriptions.subscribe if body.wanted else subscriptions.unsubscribe)(user, organization, campaign)
    return MailOut(
        wanted=subscriptions.is_subscribed(user, organization, campaign), obstacle=subscriptions.why_no_mail(user)
    )


@router.get("/organizations/{slug:slug}/alerts/mail", response=MailOut)
def get_alert_mail(request: HttpRequest, slug: str) -> MailOut:
    """Whether you get the organization's new alerts by mail."""
    return _mail(request, find_organization(request, slug), None)


@router.put("/organizations/{slug:slug}/alerts/mail", response=MailOut)
def set_alert_mail(request: HttpRequest, slug: str, body: MailIn) -> MailOut:
    """Ask for the organization's new alerts by mail, or stop them."""
    return _mail(request, find_organization(request, slug), None, body)


@router.get("/campaigns/{int:campaign_id}/mail", response=MailOut, tags=["Campaigns"])
def get_campaign_mail(request: HttpRequest, campaign_id: int) -> MailOut:
    """Whether you will get a mail when the campaign finishes. Once it is sent, `wanted` is false again."""
    campaign = find_campaign(request, campaign_id, Role.VIEWER)
    return _mail(request, campaign.organization, campaign)


@router.put("/campaigns/{int:campaign_id}/mail", response=MailOut, tags=["Campaigns"])
def set_campaign_mail(request: HttpRequest, campaign_id: int, body: MailIn) -> MailOut:
    """Ask for one mail when the runs under way have ended, or else the next that are started. Or take that back."""
    campaign = find_campaign(request, campaign_id, Role.VIEWER)
    return _mail(request, campaign.organization, campaign, body)
