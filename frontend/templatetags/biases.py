"""What the tables of biases say about vehicles and spans."""

import datetime as dt
from collections.abc import Iterable
from typing import Any

from django import template
from django.utils.html import format_html

from ionoweb.formats.epochs import span_text
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.store.models import Bias, ReleasedBias
from ionoweb.store.runs.bias_tables import moment_seconds, part_of_days

register = template.Library()


@register.simple_tag
def bias_span(bias: Bias | ReleasedBias, first_day: dt.date, last_day: dt.date) -> str:
    """Return a line with the vehicle and span of a bias that holds for only a part of these days, or else nothing."""
    span_s = moment_seconds(bias.valid_from), moment_seconds(bias.valid_until)
    if not part_of_days(*span_s, first_day, last_day)[0]:
        return ""
    span = span_text(*span_s).replace(f"{first_day} " if first_day == last_day else f"{first_day.year}-", "")
    vehicle = bias.svn or ("" if bias.station else "Unknown vehicle")
    return format_html(' <small class="span">{}</small>', f"{vehicle}, {span}" if vehicle else span)


@register.filter
def system_name(letter: str) -> str:
    return SYSTEM_NAMES.get(letter, letter)


@register.filter
def name_count(differences: Iterable[dict[str, Any]]) -> int:
    """Return the number of satellites or stations in a comparison, where one may have several differences."""
    return len({difference["name"] for difference in differences})
