"""The API at /api/v1: its routers, and how errors are answered."""

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from ninja import NinjaAPI

from frontend.api.common.auth import SIGNED_IN
from frontend.api.common.docs import ApiPage
from frontend.views.damage import damaged
from ionoweb import __version__
from ionoweb.errors import InputError
from ionoweb.store.accounts.attempts import WINDOW_MINUTES, TooManyAttemptsError
from ionoweb.store.storage.checked import DamageError

api = NinjaAPI(title="IonoWeb", version=__version__, urls_namespace="api", auth=SIGNED_IN, docs=ApiPage())


@api.exception_handler(InputError)
def _bad_input(request: HttpRequest, error: Exception) -> HttpResponse:
    return api.create_response(request, {"detail": str(error)}, status=400)


@api.exception_handler(PermissionDenied)
def _forbidden(request: HttpRequest, error: Exception) -> HttpResponse:
    detail = str(error) or "Your role does not allow this. Ask an admin of the organization."
    return api.create_response(request, {"detail": detail}, status=403)


@api.exception_handler(Http404)
def _not_found(request: HttpRequest, error: Exception) -> HttpResponse:
    detail = str(error)
    if not detail or detail.endswith("matches the given query."):  # Django's words
        detail = "There is nothing here that you may see. Check the address, and that you sent a token."
    return api.create_response(request, {"detail": detail}, status=404)


@api.exception_handler(TooManyAttemptsError)
def _too_many(request: HttpRequest, error: Exception) -> HttpResponse:
    response = api.create_response(request, {"detail": str(error)}, status=429)
    response["Retry-After"] = 60 * WINDOW_MINUTES
    return response


api.add_exception_handler(DamageError, damaged)  # type: ignore[arg-type]
api.add_router("", "frontend.api.campaigns.router")
api.add_router("", "frontend.api.inputs.router")
api.add_router("", "frontend.api.runs.router")
api.add_router("", "frontend.api.results.router")
api.add_router("", "frontend.api.summaries.router")
api.add_router("", "frontend.api.grids.router")
api.add_router("", "frontend.api.disturbances.router")
api.add_router("", "frontend.api.anomaly.router")
api.add_router("", "frontend.api.archive.router")
api.add_router("", "frontend.api.schedules.router")
api.add_router("", "frontend.api.watch.router")
api.add_router("", "frontend.api.live.networks.router")
api.add_router("", "frontend.api.live.streams.router")
api.add_router("", "frontend.api.live.maps.router")
api.add_router("", "frontend.api.accounts.router")
api.add_router("", "frontend.api.organizations.router")
api.add_router("", "frontend.api.audit.router")
api.add_router("", "frontend.api.releases.router")
api.add_router("", "frontend.api.points.router")
api.add_router("", "frontend.api.series.router")
api.add_router("", "frontend.api.stations.router")
api.add_router("", "frontend.api.map_files.router")
