"""Keeping what one visitor may see from reaching another through a cache."""

from django.http import HttpRequest, HttpResponse

from ionoweb.site.middleware import View


def private_answers(view: View) -> View:
    """Return middleware that keeps answers out of shared caches. Even what is public may be made private."""

    def respond(request: HttpRequest) -> HttpResponse:
        response = view(request)
        response.headers.setdefault("Cache-Control", "private, no-cache")
        return response

    return respond
