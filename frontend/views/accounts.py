"""Signing in and out, the first administrator, invitations, passwords and the account page."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, views
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from frontend import accounts
from frontend.listing import page_of
from ionoweb.errors import InputError
from ionoweb.store.accounts import members
from ionoweb.store.accounts.attempts import TooManyAttemptsError, forget_attempts
from ionoweb.store.accounts.organizations import create_first_admin, is_setup_token, setup_token


def _posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def _sign_on(target: str) -> dict[str, Any]:
    return {"provider": settings.SIGN_ON and settings.SIGN_ON.name, "target": target}


def _dead_link(request: HttpRequest, advice: str) -> HttpResponse:
    return render(request, "accounts/dead_link.html", {"advice": advice}, status=404)


@never_cache
@sensitive_post_parameters()
def sign_in(request: HttpRequest) -> HttpResponse:
    target = accounts.page_after_sign_in(request)
    form, status = accounts.SignInForm(_posted(request)), 200
    if form.is_valid():
        try:
            if user := accounts.check_password(request, **form.cleaned_data):
                login(request, user)
                return redirect(target)
            form.add_error(None, accounts.WRONG_PASSWORD)
        except TooManyAttemptsError as refusal:
            form.add_error(None, str(refusal))
            status = 429
    context = {"form": form, "no_users": bool(setup_token()), **_sign_on(target)}
    return render(request, "accounts/sign_in.html", context, status=status)


@never_cache
@sensitive_post_parameters()
def setup(request: HttpRequest, token: str) -> HttpResponse:
    if not is_setup_token(token):
        return _dead_link(request, "It has been used, or is wrong. Sign in, or ask the administrator to invite you.")
    form = accounts.SetupForm(_posted(request))
    if not form.is_valid():
        return render(request, "accounts/setup.html", {"form": form})
    given = form.cleaned_data
    user = create_first_admin(
        token,
        username=given["username"],
        password=given["password1"],
        email=given["email"],
        organization_name=given["organization_name"],
        agency_code=given["agency_code"].upper(),
    )
    login(request, user)
    messages.success(request, f"You are the admin of {given['organization_name']}.")
    return redirect(settings.LOGIN_REDIRECT_URL)


@never_cache
@sensitive_post_parameters()
def invitation(request: HttpRequest, token: str) -> HttpResponse:
    found = members.find_invitation(token)
    if found is None:
        return _dead_link(request, members.DEAD_LINK)
    user: Any = request.user
    form = None if user.is_authenticated else accounts.AccountForm(_posted(request))
    if request.method != "POST" or (form and not form.is_valid()):
        return render(
            request, "accounts/invitation.html", {"invitation": found, "form": form, **_sign_on(request.path)}
        )
    try:
        membership = members.accept_invitation(found, form.save(commit=False) if form else user)
    except InputError as refusal:
        return _dead_link(request, str(refusal))
    if form:
        login(request, membership.user)
    messages.success(request, f"You belong to {found.organization}, as {membership.role}.")
    return redirect("organization", found.organization.slug)


def ask_for_reset(request: HttpRequest) -> HttpResponse:
    form, status = accounts.ResetForm(_posted(request)), 200
    if settings.EMAIL_ENABLED and form.is_valid():
        try:
            accounts.ask_for_reset(request, form.cleaned_data["email"])
            return render(request, "accounts/reset.html", {"sent": True})
        except TooManyAttemptsError as refusal:
            form.add_error(None, str(refusal))
            status = 429
    return render(request, "accounts/reset.html", {"form": form if settings.EMAIL_ENABLED else None}, status=status)


class NewPassword(views.PasswordResetConfirmView):
    template_name = "accounts/new_password.html"
    success_url = reverse_lazy("account")
    post_reset_login = True

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        accounts.word_password_fields(form, "new_password", "New password")
        return form

    def form_valid(self, form: Any) -> HttpResponse:
        forget_attempts(form.user.username)
        messages.success(self.request, "Your password is changed. Revoke any API token that you do not know.")
        return super().form_valid(form)

    def render_to_response(self, context: dict[str, Any], **options: Any) -> HttpResponse:
        if not context["validlink"]:
            return _dead_link(self.request, "It has been used or has expired. Ask for a new one on the sign-in page.")
        return super().render_to_response(context, **options)


@login_required
def account(request: HttpRequest) -> HttpResponse:
    user: Any = request.user
    context = {"page": page_of(request, user.api_tokens.all(), "name"), "password_hint": accounts.PASSWORD_HINT}
    return render(request, "accounts/account.html", context)


urlpatterns = [
    path("sign-in/", sign_in, name="sign-in"),
    path("sign-out/", views.LogoutView.as_view(), name="sign-out"),
    path("setup/<str:token>/", setup, name="setup"),
    path("invitations/<str:token>/", invitation, name="invitation"),
    path("reset/", ask_for_reset, name="reset"),
    path("reset/<str:uidb64>/<str:token>/", NewPassword.as_view(), name="new-password"),
    path("account/", account, name="account"),
]
