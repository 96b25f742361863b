"""Single sign-on: leaving for the provider, coming back, and joining an account that is already here."""

import dataclasses
import datetime as dt
import functools
import re
import time
from collections.abc import Callable

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from frontend import accounts
from frontend.provider import leave_for, returning_person
from ionoweb.errors import InputError
from ionoweb.site.sign_on_settings import Provider
from ionoweb.store.accounts import members, sign_on
from ionoweb.store.accounts.attempts import TooManyAttemptsError
from ionoweb.store.accounts.sign_on import Person
from ionoweb.store.models import Identity

_SESSION = dt.timedelta(hours=12)  # the groups are read only at sign-in, so this is how long a role outlives its group
_JOINING_S = 600
_TARGET, _WAITING = "sign_on_target", "sign_on_waiting"


def _with_provider(view: Callable[[HttpRequest, Provider], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    @functools.wraps(view)
    def respond(request: HttpRequest) -> HttpResponse:
        if settings.SIGN_ON is None:
            raise Http404
        try:
            return view(request, settings.SIGN_ON)
        except (InputError, TooManyAttemptsError) as refusal:
            return render(request, "accounts/not_signed_on.html", {"refusal": refusal}, status=403)

    return never_cache(sensitive_post_parameters()(respond))


def _enter(request: HttpRequest, provider: Provider, identity: Identity, person: Person) -> HttpResponse:
    target = request.session.pop(_TARGET, settings.LOGIN_REDIRECT_URL)
    request.session.pop(_WAITING, None)
    login(request, sign_on.admit(identity, person, provider.grants))
    request.session.set_expiry(timezone.now() + _SESSION)
    return redirect(target)


def _enter_anew(request: HttpRequest, provider: Provider, person: Person) -> HttpResponse:
    link = re.fullmatch(r"/invitations/(\w+)/", request.session.get(_TARGET, ""))
    is_invited = link and members.find_invitation(link[1])
    if provider.grants and not (is_invited or sign_on.roles_of(person, provider.grants)):
        raise InputError("None of your groups gives access here. Ask an admin of your organization for an invitation.")
    response = _enter(request, provider, sign_on.add_identity(person), person)
    messages.success(request, f"Your new account here is named {request.user}.")
    return response


@_with_provider
def leave(request: HttpRequest, provider: Provider) -> HttpResponse:
    request.session[_TARGET] = accounts.page_after_sign_in(request)
    return leave_for(provider, request)


@_with_provider
def come_back(request: HttpRequest, provider: Provider) -> HttpResponse:
    person = returning_person(provider, request)
    if identity := sign_on.known_identity(person):
        return _enter(request, provider, identity, person)
    sign_on.check_newcomer(person)
    if not sign_on.joinable_accounts(person).exists():
        return _enter_anew(request, provider, person)
    request.session.cycle_key()
    request.session[_WAITING] = dataclasses.asdict(person), time.time() + _JOINING_S
    return redirect("sign-on-join")


@_with_provider
def join(request: HttpRequest, provider: Provider) -> HttpResponse:
    claims, until_s = request.session.get(_WAITING, ({}, 0))
    if time.time() > until_s:
        raise InputError("This sign-in has expired. Try again.")
    person = Person(**claims)
    sign_on.check_newcomer(person)
    if "separate" in request.POST:
        return _enter_anew(request, provider, person)
    form = accounts.SignInForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        user = accounts.check_password(request, **form.cleaned_data)
        if user in sign_on.joinable_accounts(person):
            return _enter(request, provider, sign_on.add_identity(person, user), person)
        form.add_error(None, "That account has another e-mail address." if user else accounts.WRONG_PASSWORD)
    return render(request, "accounts/join.html", {"form": form, "email": person.email, "provider_name": provider.name})


urlpatterns = [
    path("sign-on/", leave, name="sign-on"),
    path("sign-on/return/", come_back, name="sign-on-return"),
    path("sign-on/join/", join, name="sign-on-join"),
]
