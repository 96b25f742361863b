from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate


def _after_upgrade(**_: Any) -> None:
    from ionoweb.store.upkeep import inventory

    if inventory.tables_are_current():
        inventory.record_earlier_checksums()


class StoreConfig(AppConfig):
    name = "ionoweb.store"

    def ready(self) -> None:
        post_migrate.connect(_after_upgrade, sender=self)
