"""Loaded into a test's worker, it lists in Redis the tasks that the worker has taken and not yet ended."""

import contextlib

import redis
from celery import signals

from ionoweb.site.health import broker

IN_HAND = "test:in-hand"


@signals.task_received.connect
def _taken(request, **_):
    with contextlib.suppress(redis.RedisError):
        broker().sadd(IN_HAND, request.id)


@signals.task_postrun.connect
@signals.task_failure.connect
def _ended(task_id, **_):
    with contextlib.suppress(redis.RedisError):
        broker().srem(IN_HAND, task_id)
