"""/healthz: 200 once the database, the broker and a worker are ready, and 503 otherwise."""

import functools
import json
from typing import NamedTuple

import redis
from django.conf import settings
from django.db import Error, connection
from django.http import HttpRequest, HttpResponse, JsonResponse

from ionoweb.site.middleware import View

WORKER_KEY = "ionoweb:worker"  # every worker that is taking tasks keeps this key alive


class Worker(NamedTuple):
    """What a worker says of itself, under WORKER_KEY and its name."""

    host: str
    version: str
    processes: int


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


def live_workers() -> list[Worker]:
    """Return the workers that are taking tasks, or none if Redis does not answer."""
    try:
        said = [broker().get(key) for key in broker().scan_iter(f"{WORKER_KEY}:*", count=1000)]
    except redis.RedisError:
        return []
    return sorted(Worker(*json.loads(str(text, "utf-8"))) for text in said if isinstance(text, bytes))


def health_check(view: View) -> View:
    """Return middleware that answers first, since a probe knows neither the site's host name nor its TLS."""

    def respond(request: HttpRequest) -> HttpResponse:
        if request.path.rstrip("/") != "/healthz":
            return view(request)
        parts = readiness()
        return JsonResponse(parts, status=200 if all(parts.values()) else 503, headers={"Cache-Control": "no-store"})

    return respond
