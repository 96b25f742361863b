"""Reading settings from the environment. Nothing here imports Django."""

import math
import os
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from ionoweb.errors import InputError


def use_settings() -> None:
    """Point Django at the service's settings, whatever another project left in the environment."""
    if not os.environ.get("DJANGO_SETTINGS_MODULE", "").startswith(("ionoweb.", "tests.")):
        os.environ["DJANGO_SETTINGS_MODULE"] = "ionoweb.site.settings"


def text(name: str, default: str = "") -> str:
    """Return a variable, or the default where it is unset or blank."""
    return os.environ.get(name, "").strip() or default


def flag(name: str) -> bool:
    """Return whether a variable is switched on."""
    return text(name).lower() not in ("", "0", "false", "no", "off")


def number(name: str, default: float) -> float:
    """Return a variable that must be a positive number."""
    try:
        value = float(text(name, str(default)))
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise InputError(f"{name} cannot be '{text(name)}'. Give a number above 0.")
    return value


def count(name: str, default: int) -> int:
    """Return a variable that must be a positive whole number."""
    return math.ceil(number(name, default))


def cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def library(name: str) -> str | None:
    """Return the path of a library from Homebrew, where Django does not look, or None to let Django find it."""
    paths = (Path(prefix, "lib", f"lib{name}.dylib") for prefix in ("/opt/homebrew", "/usr/local"))
    return next((str(path) for path in paths if path.exists()), None)


def split_url(name: str, url: str, *schemes: str) -> SplitResult:
    """Return the parts of a variable's URL. The message leaves the URL out, since it may hold a password."""
    try:
        parts = urlsplit(url)
        if parts.scheme in schemes and parts.port != 0:
            return parts
    except ValueError:
        pass
    raise InputError(f"{name} is not a valid URL. Give one that starts with {' or '.join(f'{s}://' for s in schemes)}.")


def database(url: str) -> dict[str, Any]:
    """Return Django's description of the database at a libpq URL."""
    parts = split_url("DATABASE_URL", url, "postgresql", "postgres", "postgis")
    options = dict(parse_qsl(parts.query))
    host = unquote(parts.hostname or "")  # may be a socket's folder
    return {
        "ENGINE": "django.contrib.gis.db.backends.postgis",
        "NAME": unquote(parts.path.lstrip("/")),
        "USER": options.pop("user", unquote(parts.username or "")),
        "PASSWORD": options.pop("password", unquote(parts.password or "")),
        "HOST": options.pop("host", host),
        "PORT": options.pop("port", parts.port or ""),
        "OPTIONS": {"connect_timeout": 10, **options},
        "CONN_MAX_AGE": 300,
        "CONN_HEALTH_CHECKS": True,
    }


def celery_url(url: str) -> str:
    """Return a redis-py URL as Celery spells it."""
    parts = split_url("REDIS_URL", url, "redis", "rediss", "unix")
    options = dict(parse_qsl(parts.query))
    if parts.scheme == "unix":
        return f"redis+socket://{parts.netloc}{parts.path}?virtual_host={options.get('db', 0)}"
    if parts.scheme == "rediss" and "ssl_cert_reqs" not in options:
        return f"{url}{'&' if options else '?'}ssl_cert_reqs=required"
    return url


def mail(url: str) -> dict[str, Any]:
    """Return Django's mail settings for a URL such as smtp+tls://user:password@host:587."""
    parts = split_url("IONOWEB_EMAIL_URL", url, "smtp", "smtp+tls", "smtps")
    return {
        "EMAIL_HOST": parts.hostname or "",
        "EMAIL_PORT": parts.port or {"smtp": 25, "smtp+tls": 587, "smtps": 465}[parts.scheme],
        "EMAIL_HOST_USER": unquote(parts.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(parts.password or ""),
        "EMAIL_USE_TLS": parts.scheme == "smtp+tls",
        "EMAIL_USE_SSL": parts.scheme == "smtps",
    }
