"""Talking to the OpenID Connect provider. Authlib checks the state, the nonce and the token's signature and claims."""

import contextlib
import logging
from collections.abc import Iterator, Mapping
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from ionoweb.errors import InputError
from ionoweb.site.sign_on_settings import Provider
from ionoweb.store.accounts.sign_on import Person
from ionoweb.store.models.text import storable

_log = logging.getLogger(__name__)
_TIMEOUT_S = 10
_LONGEST_SUBJECT, _LONGEST_EMAIL = 255, 254
_ADVICE = {
    "access_denied": "The provider did not let you in, or you declined. Try again, or ask its administrator.",
    "mismatching_state": "This sign-in has expired, or was begun in another browser. Try again.",
}


@contextlib.contextmanager
def _client(provider: Provider) -> Iterator[Any]:
    """Yield Authlib's client, and turn every failure into an InputError. Its details are for the log alone."""
    import requests  # these take a while to load, and most installations do without
    from authlib.common.errors import AuthlibBaseError
    from authlib.integrations.django_client import OAuth
    from joserfc.errors import JoseError

    client = OAuth().register(
        "provider",
        client_id=provider.client_id,
        client_secret=provider.client_secret,
        server_metadata_url=f"{provider.issuer}/.well-known/openid-configuration",
        client_kwargs={"scope": provider.scopes, "code_challenge_method": "S256", "default_timeout": _TIMEOUT_S},
    )
    try:
        if (issuer := client.load_server_metadata()["issuer"]).rstrip("/") != provider.issuer:
            raise ValueError(f"the provider calls itself {issuer}, which is not IONOWEB_OIDC_ISSUER")
        yield client
    except (requests.RequestException, AuthlibBaseError, JoseError, ValueError, KeyError, RuntimeError) as error:
        _log.warning("Single sign-on failed: %r", error)
        failure = "cannot be reached" if isinstance(error, requests.RequestException) else "gave no valid answer"
        advice = f"The provider {failure}. Try again, or ask the operator to look in the web server's log."
        raise InputError(_ADVICE.get(getattr(error, "error", ""), advice)) from None


def leave_for(provider: Provider, request: HttpRequest) -> HttpResponse:
    """Return the redirect to the provider's sign-in page."""
    with _client(provider) as client:
        return client.authorize_redirect(request, settings.PUBLIC_URL + reverse("sign-on-return"))


def _groups(claims: Mapping[str, Any], name: str) -> tuple[str, ...]:
    """Return a claim's texts. Dots lead into a nested claim, unless a claim has that very name."""
    value: Any = claims
    for key in [name] if name in claims else name.split("."):
        value = value.get(key) if isinstance(value, Mapping) else None
    return tuple(group for group in (value if isinstance(value, list) else [value]) if isinstance(group, str))


def _address(claims: Mapping[str, Any]) -> str:
    try:
        validate_email(email := str(claims.get("email")))
    except ValidationError:
        return ""
    return email if len(email) <= _LONGEST_EMAIL else ""


def read_person(provider: Provider, signed: Mapping[str, Any], further: Mapping[str, Any]) -> Person:
    """Return whom the ID token names. The provider's user info adds the claims that the token lacks."""
    subject = signed["sub"]
    if not (isinstance(subject, str) and 0 < len(subject) <= _LONGEST_SUBJECT and subject == storable(subject)):
        raise ValueError("the subject is not a short text")
    if further.get("sub", subject) != subject:
        raise ValueError("the user info is of someone else")
    claims = {**further, **signed}
    email = _address(claims)
    marks = [source.get("email_verified") for source in (signed, further) if source.get("email") == email]
    is_verified = next((mark is True or mark == "true" for mark in marks if mark is not None), False)
    name = storable(str(claims.get("preferred_username") or ""))
    return Person(provider.issuer, subject, name, email, is_verified, _groups(claims, provider.groups_claim))


def returning_person(provider: Provider, request: HttpRequest) -> Person:
    """Return whom the provider has sent back, or raise InputError."""
    with _client(provider) as client:
        names = {"iss": client.server_metadata["issuer"], "aud": provider.client_id}
        required = {claim: {"essential": True, "value": value} for claim, value in names.items()}
        token = client.authorize_access_token(request, claims_options=required)
        if "id_token" not in token:
            raise ValueError("the provider sent no ID token")
        further = client.userinfo(token=token) if "userinfo_endpoint" in client.server_metadata else {}
        return read_person(provider, token["userinfo"], further)
