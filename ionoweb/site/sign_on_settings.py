"""The settings of single sign-on, which is off unless IONOWEB_OIDC_ISSUER is set. Nothing here imports Django."""

import re
from dataclasses import dataclass, field

from ionoweb.errors import InputError
from ionoweb.site.environment import split_url, text

# A group's name may itself hold commas and equals signs, as LDAP's do.
_GRANT = re.compile(r"\s*(.+?)\s*=\s*([\w-]+):(\w+)\s*(?:[,;]\s*|$)")
_ROLES = ("viewer", "member", "admin")


@dataclass(frozen=True)
class Grant:
    group: str
    organization: str  # its slug
    role: str


@dataclass(frozen=True)
class Provider:
    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    name: str
    scopes: str
    groups_claim: str
    grants: tuple[Grant, ...]


def _grants(mapping: str) -> tuple[Grant, ...]:
    grants = []
    while mapping:
        match = _GRANT.match(mapping)
        if not match or match[3] not in _ROLES:
            raise InputError(
                f"IONOWEB_OIDC_GROUPS cannot be read from '{mapping[:60]}' on. "
                "Give GROUP=ORGANIZATION:ROLE for each group, where the role is viewer, member or admin."
            )
        grants.append(Grant(*match.groups()))
        mapping = mapping[match.end() :]
    return tuple(grants)


def provider() -> Provider | None:
    """Return the OpenID Connect provider that the environment names."""
    if not (issuer := text("IONOWEB_OIDC_ISSUER")):
        return None
    parts = split_url("IONOWEB_OIDC_ISSUER", issuer, "https", "http")
    if parts.scheme == "http" and parts.hostname not in ("localhost", "127.0.0.1", "::1"):
        raise InputError("IONOWEB_OIDC_ISSUER must start with https://, unless the provider is on this machine.")
    for name in ("IONOWEB_OIDC_CLIENT_ID", "IONOWEB_OIDC_CLIENT_SECRET"):
        if not text(name):
            raise InputError(f"IONOWEB_OIDC_ISSUER is set, but {name} is not. The provider's administrator has it.")
    return Provider(
        issuer.rstrip("/"),
        text("IONOWEB_OIDC_CLIENT_ID"),
        text("IONOWEB_OIDC_CLIENT_SECRET"),
        text("IONOWEB_OIDC_NAME", "single sign-on"),
        " ".join(dict.fromkeys(["openid", *text("IONOWEB_OIDC_SCOPES", "email profile").split()])),
        text("IONOWEB_OIDC_GROUPS_CLAIM", "groups"),
        _grants(text("IONOWEB_OIDC_GROUPS")),
    )
