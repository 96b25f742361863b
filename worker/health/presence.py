"""Signs of life: keys in Redis for /healthz and the operator, and the file of `alive`."""

import contextlib
import json
import socket
from typing import Any

import redis
from celery import beat, bootsteps

from ionoweb import __version__
from ionoweb.site.health import WORKER_KEY, Worker, broker
from worker import alive
from worker.app import app

_INTERVAL_S = 2
_LIFE_S = 15


def _announce(consumer: Any) -> None:
    alive.touch("worker")
    with contextlib.suppress(redis.RedisError):
        about = json.dumps(Worker(socket.gethostname(), __version__, consumer.controller.concurrency))
        keys = broker().pipeline(transaction=False)
        keys.set(WORKER_KEY, 1, ex=_LIFE_S)
        keys.set(f"{WORKER_KEY}:{consumer.hostname}", about, ex=_LIFE_S)
        keys.execute()


class Presence(bootsteps.StartStopStep):
    """Runs for as long as the worker is connected to the queue."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    timer: Any = None

    def start(self, consumer: Any) -> None:
        _announce(consumer)
        self.timer = consumer.timer.call_repeatedly(_INTERVAL_S, _announce, (consumer,))

    def stop(self, consumer: Any) -> None:
        if self.timer:
            self.timer.cancel()

    shutdown = stop


class Scheduler(beat.Scheduler):
    """Keeps nothing on disk: all that must survive a restart is in PostgreSQL."""

    def tick(self, *arguments: Any, **options: Any) -> float:
        alive.touch("beat")
        return super().tick(*arguments, **options)


app.steps["consumer"].add(Presence)
