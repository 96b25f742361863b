"""The page that says whether anything is wrong with an organization's stations."""

from collections import Counter

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path

from frontend.api.organizations import find_organization
from ionoweb.store.accounts.permissions import has_role, organizations_of, owned_by
from ionoweb.store.models import Alert, Role
from ionoweb.store.models.watch import OPEN
from ionoweb.store.watch.alerts import refresh_watch
from ionoweb.store.watch.evidence import WATCHED_DAYS
from ionoweb.store.watch.stations import station_rows

_EARLIER_ALERTS = 100


def _open_alerts(request: HttpRequest) -> Counter[int]:
    return Counter(Alert.objects.filter(OPEN, owned_by(request.user)).values_list("organization", flat=True))


@login_required
def watches(request: HttpRequest) -> HttpResponse:
    counts = _open_alerts(request)
    first = min(organizations_of(request.user), key=lambda each: -counts[each.pk], default=None)
    return redirect("watch", first.slug) if first else redirect("organizations")


@login_required
def watch(request: HttpRequest, slug: str) -> HttpResponse:
    organization = find_organization(request, slug)
    found, is_up_to_date = refresh_watch(organization, in_request=True)
    rows, counts = station_rows(found), _open_alerts(request)
    alerts = Alert.objects.filter(organization=organization, simulated=found.simulated)
    context = {
        "organization": organization,
        "organizations": [(each, counts[each.pk]) for each in organizations_of(request.user)],
        "watch": found,
        "is_up_to_date": is_up_to_date,
        "rows": rows,
        "newest_day": max((row["last_day"] for row in rows), default=None),
        "watched_days": WATCHED_DAYS,
        "alerts": [alert for row in rows for alert in row["alerts"]],
        "earlier": alerts.exclude(OPEN)[:_EARLIER_ALERTS],
        "may_dismiss": has_role(request.user, organization, Role.MEMBER),
    }
    return render(request, "watch/stations.html", context)


urlpatterns = [path("stations/", watches, name="watches"), path("stations/<slug:slug>/", watch, name="watch")]
