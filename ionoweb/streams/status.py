"""How a stream is doing, and why."""

import datetime as dt
import enum
from dataclasses import dataclass, field


class State(enum.StrEnum):
    WAITING = "waiting"
    CONNECTING = "connecting"
    RECEIVING = "receiving"
    PAUSED = "paused"
    STALLED = "stalled"
    DROPPED = "dropped"
    UNREACHABLE = "unreachable"
    REFUSED = "refused"
    UNUSABLE = "unusable"
    INCOMPLETE = "incomplete"
    UNSTORED = "unstored"
    STOPPED = "stopped"

    @property
    def is_fault(self) -> bool:
        return self not in (State.WAITING, State.CONNECTING, State.RECEIVING, State.PAUSED)


class StreamError(Exception):
    """Why a caster gives nothing. The text never quotes the caster, which might repeat the password."""

    def __init__(self, state: State, cause: str) -> None:
        super().__init__(cause)
        self.state = state


@dataclass
class Status:
    state: str = State.WAITING
    cause: str = ""
    epoch_s: float | None = None  # GPS time of the newest observations
    delay_s: float | None = None  # from then until they came
    satellites: dict[str, int] = field(default_factory=dict)
    last_fault: str = ""
    last_fault_at: dt.datetime | None = None
    simulated: bool = False

    def set(self, state: State, cause: str = "") -> None:
        if state.is_fault and (state, cause) != (self.state, self.cause):
            self.note_fault(cause)
        self.state, self.cause = state, cause

    def note_fault(self, cause: str) -> None:
        self.last_fault, self.last_fault_at = cause, dt.datetime.now(dt.UTC)


def span_words(seconds: float) -> str:
    """Return a length of time in the unit that suits it."""
    unit, unit_s = ("days", 86400) if seconds >= 2 * 86400 else ("h", 3600) if seconds >= 7200 else ("min", 60)
    return f"{seconds / unit_s:,.0f} {unit}" if seconds >= 120 else f"{seconds:.0f} s"


def storage_cause(error: OSError) -> str:
    """Return why the spool takes nothing, without its path."""
    return f"The server cannot store the data ({error.strerror or 'unknown error'}). Tell the operator."
