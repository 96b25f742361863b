"""Finding Redis again soon after it is back. Celery's own pauses grow to 30 s, and no setting shortens them."""

import functools
import logging

from celery.worker import consumer, state
from kombu import Connection

log = logging.getLogger(__name__)
_PAUSE_S = 1


class Consumer(consumer.Consumer):
    def ensure_connected(self, conn: Connection) -> Connection:
        """Return the connection once Redis answers, however long that takes."""
        warn_once = functools.cache(lambda cause: log.warning("The worker waits for Redis: %s", cause))
        return conn.ensure_connection(
            lambda error, _: warn_once(str(error)),
            interval_start=_PAUSE_S,
            interval_max=_PAUSE_S,
            callback=state.maybe_shutdown,
        )
