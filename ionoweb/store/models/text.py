"""Text from users' files, made fit for PostgreSQL, which takes neither NUL nor half a surrogate pair."""

import json
import re
from typing import Any

_UNFIT = re.compile("[\x00\ud800-\udfff]")


def storable(value: Any) -> Any:
    """Return a text, or JSON values, with the characters that cannot be stored replaced."""
    if isinstance(value, str):
        return _UNFIT.sub("\ufffd", value)
    if isinstance(value, dict):
        return {storable(key): storable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [storable(item) for item in value]
    return value


class StorableEncoder(json.JSONEncoder):
    def encode(self, o: Any) -> str:
        return super().encode(storable(o))
