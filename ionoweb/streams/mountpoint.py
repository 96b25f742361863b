"""Following one mountpoint for ever: storing what it sends, telling how it does, and connecting again."""

import asyncio
import random
from dataclasses import dataclass

from ionoweb.common.phrases import listed
from ionoweb.formats.epochs import now_s
from ionoweb.streams.ntrip import Caster, Connection, Login, connect
from ionoweb.streams.pulse import Pulse
from ionoweb.streams.spool import Spool
from ionoweb.streams.status import State, Status, StreamError, span_words, storage_cause

MOST_HELD_BYTES = 8 << 20  # while the spool takes nothing: about two hours at 1 Hz
NOISE_BYTES = 4096  # without one sound message, that show garbage
MOST_NOISE_BYTES = 1 << 20  # after which the connection is given up
_LATE_S = 120.0
_GARBAGE = "The caster sends bytes that are not RTCM 3. Set the receiver to RTCM 3, or choose another mountpoint."


@dataclass(frozen=True)
class Patience:
    silence_s: float = 20.0  # after which a fast stream has stalled
    first_pause_s: float = 1.0  # before connecting again; it doubles with each failure
    longest_pause_s: float = 60.0

    def silence_for(self, pulse: Pulse) -> float:
        """Return how long a stream may be silent. Ephemerides come minutes apart."""
        if pulse.interval_s:
            return min(max(self.silence_s, 2.5 * pulse.interval_s), 15 * self.silence_s)
        return self.silence_s * (15 if pulse.has_ephemerides and not pulse.epoch_s else 4 if pulse.numbers else 2)

    def pause_s(self, failures: int, state: State) -> float:
        """Return the wait after so many failures in a row. Casters bar those who repeat a wrong password quickly."""
        pause_s = min(self.first_pause_s * 2 ** min(failures - 1, 30), self.longest_pause_s)
        return pause_s * (10 if state == State.REFUSED else 1) * random.uniform(0.8, 1.2)


class Follower:
    def __init__(self, spool: Spool, stream_id: int, status: Status, patience: Patience) -> None:
        self._spool, self._stream_id, self._status, self._patience = spool, stream_id, status, patience
        self._held: dict[float, bytearray] = {}  # by the minute of their coming
        self._held_bytes = self._lost_bytes = 0
        self._unstored = ""  # why bytes are held

    async def follow(self, caster: Caster, mountpoint: str, login: Login) -> None:
        """Run until cancelled."""
        failures = 0
        self._tell(State.CONNECTING)
        while True:
            pulse, began_s = Pulse(now_s()), now_s()
            try:
                async with connect(caster, mountpoint, login, self._patience.silence_s) as connection:
                    await self._receive(connection, pulse)
            except StreamError as error:
                was_sound = (pulse.observed_s or now_s() * pulse.has_ephemerides) - began_s > self._patience.silence_s
                failures = 1 if was_sound else failures + 1
                self._store(b"")
                self._tell(error.state, str(error))
                await asyncio.sleep(self._patience.pause_s(failures, error.state))

    async def _receive(self, connection: Connection, pulse: Pulse) -> None:
        heard_s, first_s = now_s(), None
        while True:
            silence_s = self._patience.silence_for(pulse)
            try:
                async with asyncio.timeout(max(heard_s + silence_s - now_s(), 0.1)):
                    data = await connection.read()
            except TimeoutError:
                data = b""
            if data is None:
                raise self._ending(connection, pulse, State.DROPPED, "closed the connection")
            if data:
                heard_s, (damaged, skipped) = now_s(), pulse.losses
                first_s = first_s or heard_s
                self._store(data)
                pulse.feed(data, heard_s)
                self._judge(pulse, heard_s, heard_s - first_s)
                if not pulse.noise_bytes and (pulse.losses[0] > damaged or pulse.losses[1] > skipped + NOISE_BYTES):
                    self._status.note_fault(f"Bytes that were damaged or not RTCM 3, so far: {pulse.losses[1]:,}.")
            elif now_s() - heard_s >= silence_s:
                raise self._ending(connection, pulse, State.STALLED, f"sent nothing for {span_words(silence_s)}")

    def _ending(self, connection: Connection, pulse: Pulse, state: State, deed: str) -> StreamError:
        if pulse.noise_bytes > (NOISE_BYTES if pulse.numbers else 100):
            return StreamError(State.UNUSABLE, _GARBAGE)
        return StreamError(state, f"The caster {deed}{'' if connection.answer.has_begun else ', and gave no answer'}.")

    def _judge(self, pulse: Pulse, time_s: float, age_s: float) -> None:
        status, silence_s = self._status, self._patience.silence_for(pulse)
        status.simulated |= pulse.simulated
        if pulse.epoch_s is not None:
            status.epoch_s, status.delay_s, status.satellites = pulse.epoch_s, pulse.delay_s, pulse.satellites
        if pulse.noise_bytes > MOST_NOISE_BYTES or (pulse.noise_bytes and time_s - (pulse.sound_s or 0) > silence_s):
            raise StreamError(State.UNUSABLE, _GARBAGE)
        if pulse.noise_bytes > NOISE_BYTES:  # sound messages may follow, so the connection stays for now
            self._tell(State.UNUSABLE, _GARBAGE)
        elif pulse.observed_s and time_s - pulse.observed_s > silence_s:
            self._tell(State.STALLED, "Messages still come, but no observations. Check the receiver and its antenna.")
        elif pulse.delay_s is not None and abs(pulse.delay_s) > _LATE_S:
            self._tell(State.RECEIVING, "Its observations are not of the present time.")
        elif pulse.observed_s or pulse.has_ephemerides:
            self._tell(State.RECEIVING, "" if pulse.observed_s else "It has ephemerides only.")
        elif pulse.numbers and age_s > silence_s:
            numbers = listed([str(number) for number in sorted(pulse.numbers)], 6)
            self._tell(State.UNUSABLE, f"It has only the messages {numbers}. MSM4 to MSM7, or 1004, are needed.")

    def _tell(self, state: State, cause: str = "") -> None:
        self._status.set(*((State.UNSTORED, self._unstored) if self._unstored else (state, cause)))

    def _store(self, data: bytes) -> None:
        """Write at once, so that a killed process loses nothing. What cannot be written waits in memory."""
        if self._held_bytes + len(data) > MOST_HELD_BYTES:
            self._lost_bytes += len(data)
        elif data:
            self._held.setdefault(now_s() // 60 * 60, bytearray()).extend(data)
            self._held_bytes += len(data)
        try:
            for minute_s in list(self._held):
                self._spool.append(self._stream_id, bytes(self._held[minute_s]), minute_s)
                self._held_bytes -= len(self._held.pop(minute_s))
        except OSError as error:
            fate = "New data is being lost." if self._lost_bytes else "The data waits in memory."
            self._unstored = f"{storage_cause(error)} {fate}"
            return
        if self._lost_bytes:
            self._status.note_fault(
                f"Bytes that were lost while the server could not store them: {self._lost_bytes:,}."
            )
        self._unstored, self._lost_bytes = "", 0
