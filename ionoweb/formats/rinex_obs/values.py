"""The compiled passes that convert the chosen columns of one constellation's records."""

from typing import NamedTuple

import numpy as np

from ionoweb.columns import Bools, Floats, Ints
from ionoweb.compiled import checked_kernel

BLANK, AMPERSAND, PLUS, MINUS, POINT, ZERO, NINE = b" &+-.09"
FIELD_WIDTH = 16
VALUE_WIDTH = 14
FIELDS_PER_RINEX_2_LINE = 5
_POINT_COLUMN = 10
_HIGHEST_ORDER = 5
_NO_ARC = -1
_TOO_LARGE = 10**14  # in thousandths; more than a field holds


class Arcs(NamedTuple):
    """Hatanaka's running differences, by satellite number and chosen column."""

    differences: Ints  # the last value in thousandths, then its differences of rising order
    order: Ints
    reached: Ints  # the order grows by one with each of an arc's first values
    lock_lost: Bools


def new_arcs(columns: int) -> Arcs:
    """Return the state before any record."""
    shape = 100, columns
    order, reached = np.full(shape, _NO_ARC, np.int64), np.zeros(shape, np.int64)
    return Arcs(np.zeros((*shape, _HIGHEST_ORDER + 1), np.int64), order, reached, np.zeros(shape, bool))


@checked_kernel
def plain_values(
    text: Ints, starts: Ints, lines: Ints, fields: Ints, rinex_2: bool, values: Floats, lock_lost: Bools
) -> int:
    """Fill a column for each of the fields, and return how many values could not be read."""
    unreadable = 0
    for row in range(len(lines)):
        for column in range(len(fields)):
            field = fields[column]
            line = lines[row] + (field // FIELDS_PER_RINEX_2_LINE if rinex_2 else 0)
            start = starts[line] + (
                FIELD_WIDTH * (field % FIELDS_PER_RINEX_2_LINE) if rinex_2 else FIELD_WIDTH * field + 3
            )
            end = starts[line + 1] - 1
            digits, unit, sign, point, last, sound = 0, 1.0, 1, -1, -1, True
            for at in range(start, min(start + VALUE_WIDTH, end)):
                letter = text[at]
                if letter == BLANK:
                    continue
                sound &= last < 0 or last == at - 1
                if ZERO <= letter <= NINE:
                    digits, unit = 10 * digits + letter - ZERO, unit * (10 if point >= 0 else 1)
                elif letter == POINT and point < 0:
                    point = at
                elif letter in (MINUS, PLUS) and last < 0:
                    sign = -1 if letter == MINUS else 1
                else:
                    sound = False
                last = at
            # A number out of its columns is most likely two halves of others.
            placed = point == start + _POINT_COLUMN or (point >= 0 and last == start + VALUE_WIDTH - 1 and unit <= 1e4)
            sound &= placed or digits == 0
            unreadable += not sound
            values[row, column] = sign * digits / unit if sound and digits else np.nan
            at = start + VALUE_WIDTH
            lock_lost[row, column] = at < end and ZERO <= text[at] <= NINE and text[at] & 1 == 1
    return unreadable


@checked_kernel
def compact_values(
    text: Ints,
    starts: Ints,
    lines: Ints,
    prn: Ints,
    fresh: Bools,
    columns: Ints,
    rinex_2: bool,
    arcs: Arcs,
    values: Floats,
    lock_lost: Bools,
) -> int:
    """Decode Hatanaka records, and return how many values could not be read.

    `columns` has an entry for every field of a record: where it goes, or -1. A record is its fields with one blank
    after each, then the changes to its flags. A field is empty, or `order&value` to start an arc, or a difference.
    """
    differences, order, reached, flags = arcs
    unreadable = 0
    for row in range(len(lines)):
        at, end, satellite = starts[lines[row]], starts[lines[row] + 1] - 1, prn[row]
        if fresh[row]:
            order[satellite], flags[satellite] = _NO_ARC, False
        for field in range(len(columns)):
            column, first = columns[field], at
            if column < 0:
                while at < end and text[at] != BLANK:
                    at += 1
                at += 1
                continue
            if at + 2 < end and text[at + 1] == AMPERSAND and ZERO <= text[at] <= ZERO + _HIGHEST_ORDER:
                order[satellite, column], reached[satellite, column] = text[at] - ZERO, -1
                at += 2
            negative = at < end and text[at] == MINUS
            at += negative
            number, digits_from, sound = 0, at, True
            while at < end and text[at] != BLANK:
                sound &= ZERO <= text[at] <= NINE
                number = 10 * number + text[at] - ZERO
                at += 1
            value = 0
            if sound and 0 < at - digits_from < 18 and order[satellite, column] != _NO_ARC:
                level = reached[satellite, column] = min(reached[satellite, column] + 1, order[satellite, column])
                value = differences[satellite, column, level] = -number if negative else number
                for lower in range(level - 1, -1, -1):
                    value += differences[satellite, column, lower]
                    differences[satellite, column, lower] = value
                sound = -_TOO_LARGE < value < _TOO_LARGE
            else:
                sound = False
            if not sound:
                value, order[satellite, column] = 0, _NO_ARC
                unreadable += at > first
            values[row, column] = value / 1000 if value else np.nan
            at += 1
        for field in range(len(columns)):
            column, flag = columns[field], at + 2 * field
            if column >= 0:
                if flag < end and text[flag] != BLANK:
                    flags[satellite, column] = ZERO <= text[flag] <= NINE and text[flag] & 1 == 1
                if rinex_2 and order[satellite, column] == _NO_ARC:  # version 1.0 blanks the flags of an empty field
                    flags[satellite, column] = False
                lock_lost[row, column] = flags[satellite, column]
    return unreadable
