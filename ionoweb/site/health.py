"""/healthz: 200 once the database, the broker and a worker are ready, and 503 otherwise."""

import functools

import redis
from django.conf import settings
from django.db import Error, connection
from django.http import HttpRequest, HttpResponse, JsonResponse

from ionoweb.site.middleware import View

WORKER_KEY = "ionoweb:worker"  # every worker that is taking tasks keeps this key alive


@functools.cache
def broker() -> redis.Redis:
    """Return a client of the service's Redis."""
    return redis.Redis.from_url(settings.REDIS_URL, socket_timeout=3, socket_connect_timeout=3)


def _database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error:
        return False
    return True


def readiness() -> dict[str, bool]:
    """Return which parts of the service are ready."""
    try:
        queue = {"broker": True, "worker": bool(broker().exists(WORKER_KEY))}
    except redis.RedisError:
        queue = {"broker": False, "worker": False}
    return {"database": _database_answers(), **queue}


def health_check(view: View) -> View:
    """Return middleware that answers first, since a probe knows neither the site's host name nor its TLS."""

    def respond(request: HttpRequest) -> HttpResponse:
        if request.path.rstrip("/") != "/healthz":
            return view(request)
        parts = readiness()
        return JsonResponse(parts, status=200 if all(parts.values()) else 503, headers={"Cache-Control": "no-store"})

    return respond
