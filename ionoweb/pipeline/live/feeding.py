"""New bytes and files of the spool, decoded into a workspace. Reading any of them twice does no harm."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ionoweb.errors import InputError
from ionoweb.formats.containers import decompress
from ionoweb.formats.records import Observations
from ionoweb.formats.rinex_nav import read_navigation
from ionoweb.formats.rinex_obs import read_observations
from ionoweb.formats.rinex_obs.merging import keep_epochs
from ionoweb.formats.rtcm.ephemerides import navigation
from ionoweb.formats.rtcm.messages import Message
from ionoweb.formats.rtcm.observations import Decoder
from ionoweb.formats.rtcm.stream import Received, Stream
from ionoweb.formats.sp3 import read_sp3
from ionoweb.gnss.signals import wanted_codes
from ionoweb.pipeline.inputs.survey import survey_file
from ionoweb.pipeline.live.records import WINDOW_S
from ionoweb.pipeline.live.workspace import HOUR_S, Workspace
from ionoweb.pipeline.station.stage import READ_INTERVAL_S
from ionoweb.streams.spool import Piece, Spool

EARLIEST_S = 120.0  # an epoch that comes sooner than this before its time has a wrong clock
_BLOCK_BYTES = 1 << 22
_PROGRESS = "progress"


@dataclass(frozen=True)
class _Progress:
    """For each stream, when the newest piece that was read whole or in part was received."""

    received_s: dict[int, float]


@dataclass
class _Log:
    """A mountpoint's decoder, and how far it has read."""

    stream: Stream
    decoder: Decoder
    stored_s: float  # what was stored before a restart is not decoded again
    path: Path = Path()
    offset: int = 0


@dataclass
class Feeder:
    """Follows one network's streams. A new one goes on where the last stopped."""

    spool: Spool
    workspace: Workspace
    newest_s: dict[str, float] = field(default_factory=dict)  # each station's last epoch
    problems: dict[str, str] = field(default_factory=dict)  # by station or file

    def __post_init__(self) -> None:
        self.newest_s = {name: self.workspace.newest_s(name) for name in self.workspace.stations()}
        self._received_s = (self.workspace.load(_Progress, _PROGRESS) or _Progress({})).received_s
        self._logs: dict[int, _Log] = {}
        self._files: set[Piece] = set()  # a file that has grown is another piece
        self._noted_s: dict[str, float] = {}  # of each problem
        self._ephemerides: dict[bytes, float] = {}  # every station sends the same ones, again and again
        self._channels: dict[int, int] = {}

    def feed(self, streams: Mapping[int, str], now_s: float) -> bool:
        """Take in what is new of these streams, each given with its station's name. Return whether a file was."""
        before, fresh, has_files = dict(self._received_s), list[Received](), False
        if all(streams.values()):  # a folder's files may name any station
            for station in self.newest_s.keys() - streams.values():
                self.workspace.remove_station(station)
                del self.newest_s[station]
                self.problems.pop(station, None)
        for stream_id, station in streams.items():
            # An hour more than a map needs, for the messages on position and orbits that are sent only now and then.
            since_s = max(self._received_s.get(stream_id, 0.0), now_s - WINDOW_S - HOUR_S)
            for piece in self.spool.pieces(stream_id, since_s - HOUR_S * (stream_id not in self._logs)):
                try:
                    if piece.is_log:
                        fresh += self._read_log(stream_id, station, piece, now_s)
                    elif piece not in self._files:
                        self._read_file(piece, now_s)
                        has_files = True
                except FileNotFoundError:  # swept meanwhile
                    continue
                self._received_s[stream_id] = max(piece.received_s, self._received_s.get(stream_id, 0.0))
        if fresh:
            self.workspace.add_navigation(navigation(fresh))
        if self._received_s != before:
            self._received_s = {key: time_s for key, time_s in self._received_s.items() if key in streams}
            self.workspace.save(_PROGRESS, _Progress(self._received_s))
            self._logs = {key: log for key, log in self._logs.items() if key in streams}
            self._ephemerides = {key: at_s for key, at_s in self._ephemerides.items() if at_s > now_s - WINDOW_S}
            self._files = {piece for piece in self._files if piece.received_s > now_s - WINDOW_S - 4 * HOUR_S}
        self._noted_s = {name: self._noted_s.get(name, now_s) for name in self.problems}
        self.problems = {name: text for name, text in self.problems.items() if self._noted_s[name] > now_s - HOUR_S}
        return has_files

    def _read_log(self, stream_id: int, station: str, piece: Piece, now_s: float) -> list[Received]:
        """Store a log's new observations, and return its ephemerides that no stream has sent before."""
        log = self._logs.get(stream_id)
        if log is None or piece.received_s > self._received_s.get(stream_id, 0.0) + 2 * HOUR_S:
            stream, decoder = Stream(piece.received_s, READ_INTERVAL_S), Decoder({}, READ_INTERVAL_S)
            log = self._logs[stream_id] = _Log(stream, decoder, self.newest_s.get(station, -math.inf))
        if piece.path != log.path:
            log.path, log.offset = piece.path, 0
        messages: list[Message] = []
        with piece.path.open("rb") as file:
            file.seek(log.offset)
            while block := file.read(_BLOCK_BYTES):
                messages += log.stream.feed(block)
            is_quiet, log.offset = file.tell() == log.offset, file.tell()
        # The last epoch is known to be complete when another follows it, or when nothing does.
        messages += log.stream.flush() if is_quiet else []
        self._channels |= log.stream.channels
        log.decoder.channels = self._channels | log.decoder.channels
        due = [message for message in messages if message.time_ms / 1000 >= log.stored_s]
        for index, own in itertools.groupby(due if station else (), lambda message: message.occupation):
            header = log.stream.stations.occupations[index].header
            header = replace(header, interval_s=READ_INTERVAL_S, simulated=log.stream.simulated)
            self._store(station, log.decoder.decode(own, header, wanted_codes), now_s)
        fresh = {key: one for key, one in log.stream.ephemerides.items() if key not in self._ephemerides}
        self._ephemerides |= dict.fromkeys(fresh, now_s)
        log.stream.ephemerides.clear()
        return list(fresh.values())

    def _read_file(self, piece: Piece, now_s: float) -> None:
        name, path = piece.name, piece.path
        source = survey_file(name, name, path)
        self._files.add(piece)
        self.problems.pop(name, None)
        try:
            if source.problem:
                raise InputError(source.problem)
            if source.kind == "observations":
                self._store(source.station, read_observations(name, path, wanted_codes, READ_INTERVAL_S), now_s)
            elif source.kind == "navigation":
                self.workspace.add_navigation(read_navigation(name, decompress(name, path.read_bytes())))
            elif source.kind == "orbits":
                orbits = read_sp3(name, decompress(name, path.read_bytes()))
                self.workspace.add_precise_orbits(f"{source.sha256[:16]}.sp3", orbits)
        except InputError as error:
            self.problems = {**dict(list(self.problems.items())[-20:]), name: str(error)}

    def _store(self, station: str, observations: Observations, now_s: float) -> None:
        timely = observations.time_s <= now_s + EARLIEST_S
        self.problems.pop(station, None)
        if not timely.all():
            ahead_min = (np.max(observations.time_s) - now_s) / 60
            self.problems[station] = (
                f"{station} sends epochs that lie {ahead_min:,.0f} minutes ahead, which are not used. Check its clock, "
                "and this server's."
            )
        if timely.any():
            kept = keep_epochs(observations, timely)
            self.workspace.add_observations(station, kept)
            self.newest_s[station] = max(float(kept.time_s[-1]), self.newest_s.get(station, -math.inf))
