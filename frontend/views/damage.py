"""The answer in place of anything that is damaged, for pages and the API alike."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from ionoweb.store.accounts.permissions import has_role, owned_by, visible_runs
from ionoweb.store.models import BiasRelease, Role
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.runs.deletion import releases_from, why_not_delete
from ionoweb.store.storage.checked import DamageError

STATUS = 409  # no 5xx, which clients and proxies would try again or replace with a page of their own


def damaged(request: HttpRequest, error: DamageError) -> HttpResponse:
    """Return a page, or JSON to a script. A download link leads into the API, so a browser gets the page there too."""
    note_damage(error)
    run = visible_runs(request.user).filter(pk=error.subject.run_id or 0).first()
    if request.path.startswith("/api/") and "text/html" not in request.headers.get("Accept", ""):
        again = run and f"/api/v1/runs/{run.pk}/again"
        return JsonResponse({"detail": str(error), "damaged": True, "run_again": again}, status=STATUS)
    # The page of the run or the release may be the one that cannot be shown, so this one has its buttons.
    withdrawable = BiasRelease.objects.filter(owned_by(request.user, Role.ADMIN), withdrawn_at=None)
    context = {
        "error": error,
        "run": run,
        "may_run": run and has_role(request.user, run.organization, Role.MEMBER),
        "may_delete": run and not why_not_delete(request.user, run),
        "releases": run and releases_from(run),
        "release": withdrawable.filter(pk=error.subject.release_id or 0).first(),
    }
    return render(request, "damaged.html", context, status=STATUS)
