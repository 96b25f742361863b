"""One live network, from its spool to its latest map."""

import logging
import math
import time
from dataclasses import replace

from django.db import Error

from ionoweb.errors import InputError
from ionoweb.formats.epochs import now_s
from ionoweb.pipeline.live.calibration import calibrate, is_due, load_calibration
from ionoweb.pipeline.live.feeding import Feeder
from ionoweb.pipeline.live.maps import MINUTE_S, live_map
from ionoweb.pipeline.live.records import Calibration, day_of
from ionoweb.pipeline.live.stations import nowcast_settings
from ionoweb.pipeline.live.workspace import Workspace
from ionoweb.store.live import latest
from ionoweb.store.live.alerts import check_alerts
from ionoweb.store.live.known_biases import known_biases
from ionoweb.store.live.networks import live_spool
from ionoweb.store.models import LiveNetwork
from worker.runs.threads import use_threads

log = logging.getLogger(__name__)

GRACE_S = 8.0  # for the stations that are a little later than the first
SIGN_OF_LIFE_S = 20.0
FAULT = "The map could not be made, because of a fault in IonoWeb or its server. The operator's log has the details."


class NetworkMapper:
    """Follows one network. A minute is mapped once its observations have come, whatever the clock says."""

    def __init__(self, network: LiveNetwork) -> None:
        use_threads(1)  # more are several times slower while the workers are busy
        spool = live_spool()
        self._workspace = Workspace(spool.map_folder(network.pk))
        self._feeder = Feeder(spool, self._workspace)
        self._mapped_s = latest.status_of(network).time_s or -math.inf
        self._waiting_since_s = self._reported_s = -math.inf
        self._again_at_s, self._problems = math.inf, ""

    def tick(self, network: LiveNetwork) -> None:
        """Take in what has come, and make the map of the newest whole minute if it is due."""
        try:
            self._tick(network)
        except Error:
            raise
        except Exception:  # one network must not stop the others
            log.exception("Live network %s could not be mapped", network.pk)
            latest.report(network, FAULT)

    def _tick(self, network: LiveNetwork) -> None:
        if time.monotonic() - self._reported_s > SIGN_OF_LIFE_S:
            latest.report(network)
            self._reported_s = time.monotonic()
        if self._feeder.feed(dict(network.streams.values_list("pk", "station")), now_s()):
            self._again_at_s = min(self._again_at_s, time.monotonic() + GRACE_S)
        # The stations' files for one hour come one after the other, so that hour's last minute is mapped again.
        is_again = time.monotonic() >= self._again_at_s and self._mapped_s > 0
        if time_s := self._due_minute_s() or (self._mapped_s if is_again else None):
            self._mapped_s, self._waiting_since_s = time_s, -math.inf
            self._again_at_s = math.inf if is_again else self._again_at_s
            try:
                self._step(network, time_s, is_again)
            except InputError as error:
                latest.report(network, " ".join([str(error), *self._feeder.problems.values()]))
        elif (problems := " ".join(self._feeder.problems.values())) != self._problems:
            latest.report(network, problems)
            self._problems = problems

    def _due_minute_s(self) -> float | None:
        newest_s = self._feeder.newest_s.values()
        time_s = min(max(newest_s, default=0.0) + 0.5, now_s()) // MINUTE_S * MINUTE_S
        if not time_s or time_s <= self._mapped_s:
            return None
        if any(time_s - MINUTE_S <= last_s + 0.5 < time_s for last_s in newest_s):
            if math.isinf(self._waiting_since_s):
                self._waiting_since_s = time.monotonic()
            if time.monotonic() - self._waiting_since_s < GRACE_S:
                return None
        return time_s

    def _calibrate(self, network: LiveNetwork, time_s: float) -> Calibration:
        self._workspace.forget_before(time_s)
        known = known_biases(network, self._workspace.stations(), day_of(time_s))
        return calibrate(self._workspace, nowcast_settings(network.settings), time_s, known)

    def _step(self, network: LiveNetwork, time_s: float, calibrate_first: bool) -> None:
        calibration = None if calibrate_first else load_calibration(self._workspace, time_s)
        if calibration is None:
            calibration = self._calibrate(network, time_s)
        try:
            made = live_map(self._workspace, nowcast_settings(network.settings), time_s, calibration)
            warnings = (*made.warnings, *self._feeder.problems.values())
            shown = latest.with_usual(
                network, replace(made, simulated=made.simulated or network.is_simulated, warnings=warnings)
            )
            latest.save_map(network, shown)
            check_alerts(network, shown)
        finally:  # after the map, which should not wait for it
            if is_due(calibration, time_s):
                self._calibrate(network, time_s)
