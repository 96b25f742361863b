"""Wording that many messages share."""

from collections.abc import Sequence


def listed(names: Sequence[str], shown: int = 3) -> str:
    """Return the first few names, and the number of the others."""
    more = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more
