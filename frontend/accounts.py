"""Checking passwords and making accounts, for the pages and the API alike."""

import ipaddress
import unicodedata
from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth import authenticate
from django.contrib.auth.forms import UserCreationForm, UsernameField
from django.contrib.auth.models import User
from django.http import HttpRequest
from django.utils.http import url_has_allowed_host_and_scheme

from ionoweb.store.accounts.attempts import count_attempt, forget_attempts
from ionoweb.store.accounts.passwords import mail_reset_links
from ionoweb.store.models import Organization
from ionoweb.store.models.text import storable

PASSWORD_HINT = "At least 8 characters, and not a common one."
WRONG_PASSWORD = "The name or the password is wrong. Both are case-sensitive."


def client_address(request: HttpRequest) -> str:
    """Return where a request came from. Behind the TLS proxy that is the last address which the proxy forwards."""
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.SECURE_PROXY_SSL_HEADER else ""
    try:
        address = ipaddress.ip_address(forwarded.rpartition(",")[2].strip() or request.META.get("REMOTE_ADDR", ""))
    except ValueError:
        return "unknown"
    if isinstance(address, ipaddress.IPv4Address):
        return str(address)
    return str(address.ipv4_mapped or ipaddress.IPv6Address(int(address) >> 64 << 64))  # one subscriber has a /64


def page_after_sign_in(request: HttpRequest) -> str:
    """Return the page that `next` names, if it is one of this site's."""
    target = request.GET.get("next", "")
    is_ours = target.startswith("/") and url_has_allowed_host_and_scheme(target, None)
    return target if is_ours and target != request.path else settings.LOGIN_REDIRECT_URL


def check_password(request: HttpRequest, username: str, password: str) -> Any:
    """Return the user, or None if the password is wrong. Raises TooManyAttemptsError."""
    name, address = unicodedata.normalize("NFKC", storable(username)), client_address(request)
    count_attempt(name, address)
    user = authenticate(request, username=name, password=storable(password))
    if user:
        forget_attempts(name, address)
    return user


def ask_for_reset(request: HttpRequest, email: str) -> None:
    """Mail the reset links of an address. Raises TooManyAttemptsError."""
    count_attempt(f"reset {email}", client_address(request))
    mail_reset_links(email)


class SignInForm(forms.Form):
    username = UsernameField(label="Name", max_length=150, widget=forms.TextInput({"autofocus": True}))
    password = forms.CharField(strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"}))


class ResetForm(forms.Form):
    email = forms.EmailField(label="E-mail address", widget=forms.EmailInput({"autocomplete": "email"}))


def word_password_fields(form: forms.BaseForm, prefix: str, label: str) -> None:
    """Give the two password fields of one of Django's forms this site's shorter words."""
    first, second = form.fields[f"{prefix}1"], form.fields[f"{prefix}2"]
    first.label, first.help_text = label, PASSWORD_HINT
    second.label, second.help_text = f"{label} again", ""


class AccountForm(UserCreationForm):
    class Meta:
        model = User
        fields = ("username", "email")
        field_classes = {"username": UsernameField}
        labels = {"username": "Name", "email": "E-mail address"}
        help_texts = {
            "username": "You sign in with it. Letters, digits and @ . + - _",
            "email": "Optional. For resetting the password, and for news of failed schedules.",
        }

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        word_password_fields(self, "password", "Password")


class SetupForm(AccountForm):
    organization_name = forms.CharField(
        label="Organization", max_length=120, help_text="Your agency, institute or firm."
    )
    agency_code = forms.RegexField(
        r"\A[A-Za-z0-9]{3}\Z",
        max_length=3,
        initial="IOW",
        help_text=Organization._meta.get_field("agency_code").help_text,
        error_messages={"invalid": "Give three letters or digits."},
    )
