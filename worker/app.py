"""The Celery application. Messages are JSON and name only a row; arrays travel through the storage.

Celery only delivers. It has no result backend and resends nothing: PostgreSQL knows what is done, and the reaper sends
what is not. A backend would also make the sender of a task listen to Redis, and raise an error when Redis restarts.
"""

from celery import Celery
from django.conf import settings

from ionoweb.site.environment import celery_url, number, use_settings

use_settings()

RUN_QUEUE, UPKEEP_QUEUE = "ionoweb.runs", "ionoweb.upkeep"
PRIORITIES = range(10)  # 0 goes first
SWEEP_INTERVAL_S = 3600
SCHEDULE_INTERVAL_S = number("IONOWEB_SCHEDULE_INTERVAL_S", 60)
_reap_interval_s = settings.TASK_SILENCE_S / 4

app = Celery("ionoweb")
app.conf.update(
    broker_url=celery_url(settings.REDIS_URL),
    broker_transport_options={"priority_steps": list(PRIORITIES), "socket_timeout": 30, "socket_connect_timeout": 5},
    task_publish_retry_policy={"max_retries": 1, "interval_start": 0},  # the reaper sends what could not be sent
    accept_content=["json"],
    task_serializer="json",
    imports=["worker.health.presence", "worker.tasks"],
    task_queues={RUN_QUEUE: {}, UPKEEP_QUEUE: {}},
    task_default_queue=UPKEEP_QUEUE,
    task_routes={"run.*": {"queue": RUN_QUEUE}},
    task_time_limit=settings.TASK_TIME_LIMIT_S,
    CELERY_DB_REUSE_MAX=1000,  # connecting costs a third as much as a station; tasks.py checks the connection
    worker_concurrency=settings.WORKER_PROCESSES,
    worker_pool="worker.health.pool:Pool",
    worker_consumer="worker.health.reconnect:Consumer",
    worker_disable_prefetch=True,  # a message that waits in Redis for a free process can be overtaken by an urgent one
    # No second count of the free processes: Kombu's never gets back a slot whose acknowledgement Redis has missed.
    worker_prefetch_multiplier=0,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_proc_alive_timeout=60,
    beat_max_loop_interval=15,
    beat_scheduler="worker.health.presence:Scheduler",
    beat_schedule={
        "reap": {"task": "upkeep.reap", "schedule": _reap_interval_s, "options": {"expires": settings.TASK_SILENCE_S}},
        "sweep": {"task": "upkeep.sweep", "schedule": SWEEP_INTERVAL_S, "options": {"expires": SWEEP_INTERVAL_S}},
        "verify": {"task": "upkeep.verify", "schedule": SWEEP_INTERVAL_S, "options": {"expires": SWEEP_INTERVAL_S}},
        "schedules": {"task": "upkeep.schedules", "schedule": SCHEDULE_INTERVAL_S, "options": {"expires": 600}},
        "watch": {"task": "upkeep.watch", "schedule": SCHEDULE_INTERVAL_S, "options": {"expires": 600}},
    },
)
