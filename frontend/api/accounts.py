"""The caller's account, password and API tokens."""

import datetime as dt
from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import SetPasswordForm
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status

from frontend import accounts
from frontend.api.common.auth import ANYONE, IN_PERSON
from frontend.api.common.paging import paged
from frontend.api.common.texts import Text, Title
from frontend.listing import search
from frontend.lookups import caller
from ionoweb.errors import InputError
from ionoweb.store.accounts import tokens
from ionoweb.store.models import ApiToken

router = Router(tags=["Account"])


class AccountOut(Schema):
    username: str
    email: str


class EmailIn(Schema):
    email: Text


class EmailChange(EmailIn):
    password: str = Field(description="The present one, since whoever gets the mail can reset it.")


class PasswordChange(Schema):
    password: str = Field(description="The present one.")
    new_password: str


class TokenIn(Schema):
    name: Title = Field(description="What it is for.")


class TokenOut(Schema):
    id: int
    name: str
    ending: str = Field(description="The secret's last four characters.")
    created_at: dt.datetime
    used_at: dt.datetime | None


class NewToken(TokenOut):
    token: str = Field(description="Send it as `Authorization: Bearer <token>`. It is not shown again.")


def require_valid(form: forms.BaseForm) -> Any:
    """Return a form that is valid, or raise InputError with its messages."""
    if not form.is_valid():
        raise InputError(" ".join(str(message) for messages in form.errors.values() for message in messages))
    return form


def _proven_user(request: HttpRequest, password: str) -> Any:
    if not accounts.check_password(request, request.user.get_username(), password):
        raise InputError("The present password is wrong. Type it again, or sign out and reset it.")
    return request.user


@router.get("/account", response=AccountOut)
def get_account(request: HttpRequest) -> Any:
    """Who you are signed in as."""
    return request.user


@router.patch("/account", response=AccountOut)
def change_email(request: HttpRequest, body: EmailChange) -> Any:
    """Change your e-mail address. A blank one removes it."""
    user = _proven_user(request, body.password)
    if body.email:
        require_valid(accounts.ResetForm({"email": body.email}))
    user.email = body.email
    user.save(update_fields=["email"])
    return user


@router.post("/account/password", response={204: None})
def change_password(request: HttpRequest, body: PasswordChange) -> Status[None]:
    """Change your password. Your other browsers are signed out; tokens stay."""
    user = _proven_user(request, body.password)
    require_valid(SetPasswordForm(user, dict.fromkeys(("new_password1", "new_password2"), body.new_password))).save()
    if request.session.session_key:
        update_session_auth_hash(request, user)
    return Status(204, None)


@router.post("/account/reset", response={204: None}, auth=ANYONE)
def ask_for_reset(request: HttpRequest, body: EmailIn) -> Status[None]:
    """Have a link mailed that sets a new password. The answer is the same whether or not the address is known."""
    if not settings.EMAIL_ENABLED:
        raise InputError("This service sends no mail. Ask its operator to run: ionoweb manage reset_link NAME")
    require_valid(accounts.ResetForm({"email": body.email}))
    accounts.ask_for_reset(request, body.email)
    return Status(204, None)


@router.get("/tokens", response=list[TokenOut])
@paged
def list_tokens(request: HttpRequest, q: str = "") -> QuerySet[ApiToken]:
    """Your API tokens."""
    return search(ApiToken.objects.filter(user=request.user.pk), q, "name")


@router.post("/tokens", response={201: NewToken}, auth=IN_PERSON)
def make_token(request: HttpRequest, body: TokenIn) -> Status[dict[str, Any]]:
    """Make a token that acts as you. This needs your name and password, or a browser's session: a token will not do."""
    user: Any = request.user
    token, secret = tokens.create_token(user, body.name)
    return Status(201, vars(token) | {"token": secret})


@router.delete("/tokens/{int:token_id}", response={204: None})
def revoke_token(request: HttpRequest, token_id: int) -> Status[None]:
    """Revoke a token, at once."""
    tokens.revoke_token(get_object_or_404(ApiToken, user=request.user.pk, pk=token_id), caller(request))
    return Status(204, None)
