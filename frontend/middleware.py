"""What holds for every page: it stays out of shared caches, and damaged data is explained."""

from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from frontend.views.damage import damaged
from ionoweb.site.middleware import View
from ionoweb.store.storage.checked import DamageError


def private_answers(view: View) -> View:
    """Return middleware that keeps answers out of shared caches. Even what is public may be made private."""

    def respond(request: HttpRequest) -> HttpResponse:
        response = view(request)
        response.headers.setdefault("Cache-Control", "private, no-cache")
        return response

    return respond


class DamagePage(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return damaged(request, error) if isinstance(error, DamageError) else None
