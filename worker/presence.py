"""How /healthz knows that a worker is taking tasks."""

import contextlib
from typing import Any

import redis
from celery import bootsteps

from ionoweb.site.health import WORKER_KEY, broker
from worker.app import app

_INTERVAL_S = 2
_LIFE_S = 15


def _announce() -> None:
    with contextlib.suppress(redis.RedisError):
        broker().set(WORKER_KEY, 1, ex=_LIFE_S)


class Presence(bootsteps.StartStopStep):
    """Runs for as long as the worker is connected to the queue."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    timer: Any = None

    def start(self, consumer: Any) -> None:
        _announce()
        self.timer = consumer.timer.call_repeatedly(_INTERVAL_S, _announce)

    def stop(self, consumer: Any) -> None:
        if self.timer:
            self.timer.cancel()

    shutdown = stop


app.steps["consumer"].add(Presence)
