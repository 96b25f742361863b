"""The operator's list of accounts."""

from django.contrib import admin
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from frontend.operating.lists import Listing, iso_column
from ionoweb.store.accounts import audit, operating, tokens


def _revoke_tokens(user: User, actor: audit.Actor) -> None:
    for token in user.api_tokens.all():
        tokens.revoke_token(token, actor)


class Users(Listing):
    slug, title = "users", "Users"
    about = "Tick accounts, and choose an action. People join by invitation, and their admins set their roles."
    list_display = (
        "username",
        "email",
        "roles",
        "is_active",
        "operator",
        "token_count",
        iso_column("last_login", "Last sign-in (UTC)"),
    )
    list_filter = ("is_active",)
    search_fields = ("username", "email", "memberships__organization__name")
    ordering = ("username",)
    actions = ("disable", "enable", "reset_password", "sign_out", "revoke_tokens", "make_operator", "unmake_operator")

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).prefetch_related("memberships__organization", "api_tokens")

    def roles(self, user: User) -> str:
        return ", ".join(f"{each.role} of {each.organization}" for each in user.memberships.all())

    @admin.display(boolean=True, ordering="is_superuser")
    def operator(self, user: User) -> bool:
        return user.is_superuser

    @admin.display(description="API tokens")
    def token_count(self, user: User) -> int:
        return len(user.api_tokens.all())

    @admin.action(description="Disable")
    def disable(self, request: HttpRequest, users: QuerySet[User]) -> None:
        self.for_each(request, users, operating.disable, "Disabled")

    @admin.action(description="Enable")
    def enable(self, request: HttpRequest, users: QuerySet[User]) -> None:
        self.for_each(request, users, operating.enable, "Enabled")

    @admin.action(description="Reset the password: the old one stops working")
    def reset_password(self, request: HttpRequest, users: QuerySet[User]) -> HttpResponse | None:
        advice = "Pass each link to its owner. It is not shown again, and works once within 24 hours."
        return self.links_for(request, users, operating.reset_password, "Links that set a new password", advice)

    @admin.action(description="Sign out everywhere")
    def sign_out(self, request: HttpRequest, users: QuerySet[User]) -> None:
        self.for_each(request, users, operating.sign_out_everywhere, "Signed out")

    @admin.action(description="Revoke all API tokens")
    def revoke_tokens(self, request: HttpRequest, users: QuerySet[User]) -> None:
        self.for_each(request, users, _revoke_tokens, "Revoked the tokens of")

    @admin.action(description="Make an operator")
    def make_operator(self, request: HttpRequest, users: QuerySet[User]) -> None:
        self.for_each(request, users, lambda user, by: operating.set_operator(user, True, by), "Now an operator")

    @admin.action(description="Take the operator’s rights away")
    def unmake_operator(self, request: HttpRequest, users: QuerySet[User]) -> None:
        self.for_each(request, users, lambda user, by: operating.set_operator(user, False, by), "No longer an operator")
