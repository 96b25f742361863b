"""The codes of one satellite or receiver, joined by the biases between them. Every loop of pairs closes."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

CodePair = tuple[str, str]

# The pairs of the Chinese Academy of Sciences (CAS), in its direction. Within a system, those that need the least of
# the ionosphere come first, since a new code takes its datum from the first pair that reaches it.
_NAMED = {
    "G": "1C-1W 2W-2S 2W-2L 2W-2X 2C-2W 1W-2W 1C-2W 1C-5Q 1C-5X",
    "R": "1C-1P 2C-2P 1P-2P 1C-2P 1C-2C",
    "E": "1C-5Q 1C-7Q 1C-8Q 1C-6C 1X-5X 1X-7X 1X-8X",
    "C": "2I-6I 2I-7I 1P-6I 1X-6I 1D-6I 1P-5P 1X-5X 1D-5D 1P-7D 1X-7Z 1X-7D 1X-8X",
    "J": "1C-1X 1C-2L 1C-5Q 1C-5X 1X-2X 1X-5X",
}
NAMED_PAIRS = {system: [(f"C{pair[:2]}", f"C{pair[3:]}") for pair in text.split()] for system, text in _NAMED.items()}


@dataclass(frozen=True)
class Delay:
    """A bias, and its error as the sum of independent parts. Two biases that name the same part share it."""

    ns: float = 0.0
    errors_ns: Mapping[Hashable, float] = field(default_factory=dict)

    @property
    def sigma_ns(self) -> float:
        return math.hypot(*self.errors_ns.values())

    def plus(self, other: "Delay", factor: float = 1.0) -> "Delay":
        errors_ns = dict(self.errors_ns)
        for part, error_ns in other.errors_ns.items():
            errors_ns[part] = errors_ns.get(part, 0.0) + factor * error_ns
        return Delay(self.ns + factor * other.ns, errors_ns)


class CodeGraph:
    """It keeps one delay for each code, against the first code of those that it is joined to."""

    def __init__(self) -> None:
        self._roots: dict[str, str] = {}
        self._delays: dict[str, Delay] = {}

    def joins(self, obs1: str, obs2: str) -> bool:
        return self._roots.get(obs1, obs1) == self._roots.get(obs2, obs2)

    def bias(self, obs1: str, obs2: str) -> Delay:
        """Return the delay of one code less that of another, to which it must be joined."""
        return self._delays[obs1].plus(self._delays[obs2], -1)

    def bias_ns(self, obs1: str, obs2: str) -> float:
        return self._delays[obs1].ns - self._delays[obs2].ns

    def add(self, obs1: str, obs2: str, bias: Delay = Delay()) -> bool:
        """Join two codes by their bias. Return False, and change nothing, if they are joined already."""
        if self.joins(obs1, obs2):
            return False
        for code in (obs1, obs2):
            self._roots.setdefault(code, code)
            self._delays.setdefault(code, Delay())
        shift, moved = self.bias(obs1, obs2).plus(bias, -1), self._roots[obs2]
        for code in [code for code, root in self._roots.items() if root == moved]:
            self._roots[code], self._delays[code] = self._roots[obs1], self._delays[code].plus(shift)
        return True
