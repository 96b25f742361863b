from typing import Any

from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate


def _after_upgrade(**_: Any) -> None:
    from ionoweb.store.upkeep import inventory

    if inventory.tables_are_current():
        inventory.record_earlier_checksums()


def _without_jit(connection: Any, **_: Any) -> None:
    """Keep PostgreSQL from compiling queries, which takes seconds for one that ranks a hundred days' runs."""
    connection.connection.execute("SET jit = off")


class StoreConfig(AppConfig):
    name = "ionoweb.store"

    def ready(self) -> None:
        post_migrate.connect(_after_upgrade, sender=self)
        connection_created.connect(_without_jit)
