"""Who is calling. Whichever method accepts a request leaves the caller in `request.user`."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest
from ninja.security import SessionAuth


def _visitor(request: HttpRequest) -> Any:
    return request.user


# SessionAuth checks the CSRF token of every call that changes something.
SIGNED_IN: list[Callable[..., Any]] = [SessionAuth()]

# For reading what may be public. The store's queries decide what the caller sees.
ANYONE: list[Callable[..., Any]] = [*SIGNED_IN, _visitor]
