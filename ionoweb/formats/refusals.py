"""What the readers of product files say when they cannot read one."""

from ionoweb.errors import InputError
from ionoweb.formats.identify import KIND_NAMES, identify
from ionoweb.formats.text import plain_text

FETCH_AGAIN = "Download or export it again."


def wrong_kind(name: str, data: bytes, *wanted: str) -> InputError:
    """Return the error for a file that does not begin as the wanted kind does. It says what the file is."""
    found = identify(name, data)
    if found in wanted:
        return InputError(f"{name} looks like {KIND_NAMES[found]}, but its header is damaged. {FETCH_AGAIN}")
    needed = " or ".join(KIND_NAMES[kind] for kind in wanted)
    return InputError(f"{name} is {KIND_NAMES[found]}, but {needed} is needed here. Give one in its place.")


def damaged(name: str, index: int, expected: str) -> InputError:
    """Return the error for the line with this index, which counts from 0."""
    return InputError(f"{name} is damaged at line {index + 1}, which should hold {expected}. {FETCH_AGAIN}")


def unreadable_note(indices: list[int], what: str) -> list[str]:
    """Return the note, if one is due, on the records that begin at these lines and were left out."""
    if not indices:
        return []
    return [f"Unreadable {what} were left out: {len(indices)}, the first at line {indices[0] + 1}."]


def lines_and_tail(data: bytes) -> tuple[list[str], str]:
    """Return the lines that end in a line feed, and what follows the last: a cut file may stop inside a number."""
    *lines, tail = plain_text(data).decode("latin-1").split("\n")
    return lines, tail
