"""The process that makes the live maps. Several may run: each network is mapped by the one that holds its lock."""

import logging
import time
from typing import TYPE_CHECKING, NoReturn

from django.db import Error, connection

from ionoweb.store.models import LiveNetwork
from worker import alive

if TYPE_CHECKING:
    from worker.streams.mapper import NetworkMapper

log = logging.getLogger(__name__)

PAUSE_S = 1.0
LOCK_SPACE = 0x6D6170


def _lock(function: str, network_id: int) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s, %s)", (LOCK_SPACE, network_id))
        return bool(cursor.fetchone()[0])


def mapping_round(mappers: dict[int, "NetworkMapper"]) -> None:
    """Tick the networks that this process has, and claim one more, so that several processes come to share them."""
    networks = LiveNetwork.objects.filter(is_active=True).select_related("campaign").in_bulk()
    for network_id in set(mappers) - set(networks):
        del mappers[network_id]
        _lock("pg_advisory_unlock", network_id)
    if free := next((pk for pk in networks if pk not in mappers and _lock("pg_try_advisory_lock", pk)), None):
        from worker.streams.mapper import NetworkMapper  # late, so that the process is small while there is no network

        mappers[free] = NetworkMapper(networks[free])
    for network_id, mapper in mappers.items():
        mapper.tick(networks[network_id])


def map_forever() -> NoReturn:
    mappers: dict[int, NetworkMapper] = {}
    while True:
        try:
            mapping_round(mappers)
        except Error as error:
            log.warning("The live maps wait for the database: %s", error)
            connection.close()  # and with it go the locks
            mappers.clear()
        alive.touch("mapper")
        time.sleep(PAUSE_S)
