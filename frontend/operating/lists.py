"""What all of the operator's lists share. A list only shows, unless it says otherwise."""

from collections.abc import Callable, Iterable
from typing import Any

from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import URLPattern
from django.utils.html import format_html

from frontend.lookups import caller
from ionoweb.errors import InputError


def iso_column(field: str, heading: str, form: str = "%Y-%m-%d %H:%M:%S") -> Callable[[Any], str]:
    """Return a column that writes a time or a day as the rest of the site does."""

    @admin.display(description=heading, ordering=field)
    def column(row: Any) -> str:
        return format_html("<time>{}</time>", format(value, form)) if (value := getattr(row, field)) else "–"

    column.__name__ = field
    return column


class Listing(admin.ModelAdmin):
    slug: str  # in its address
    title: str
    about: str
    views: tuple[str, ...] = ("changelist",)  # Django's views that add, delete or show a history get no address
    list_display_links: Any = None
    list_per_page = 50
    show_facets = admin.ShowFacets.NEVER

    def get_urls(self) -> list[URLPattern]:
        return [url for url in super().get_urls() if (url.name or "").rpartition("_")[2] in self.views]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return "change" in self.views

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        """Return whether the page offers this filter. Django allows any column, such as a password's hash."""
        offered = [getattr(each, "parameter_name", each) for each in self.list_filter]
        return lookup.partition("__")[0] in offered and super().lookup_allowed(lookup, value, request)

    def log_change(self, request: HttpRequest, obj: Any, message: Any) -> Any:
        """Write nothing: the audit log has it."""

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        return super().changelist_view(request, {"title": self.title, "subtitle": self.about})

    def for_each(self, request: HttpRequest, rows: Iterable[Any], deed: Callable[[Any, User], Any], done: str) -> None:
        """Do a deed to each row, as the operator. A refusal is shown, and does not keep the other rows from it."""
        names = []
        for row in rows:
            try:
                deed(row, caller(request))
                names.append(self.name_of(row))
            except InputError as refusal:
                messages.error(request, f"Not done for {self.name_of(row)}. {refusal}")
        if names:
            more = f" and {len(names) - 10} more" * (len(names) > 10)
            messages.success(request, f"{done}: {', '.join(names[:10])}{more}.")

    def links_for(
        self, request: HttpRequest, rows: Iterable[Any], make: Callable[[Any, User], str], title: str, advice: str
    ) -> HttpResponse | None:
        """Return a page with a secret link for each row. As a message, it would be kept in a cookie."""
        links: dict[Any, str] = {}
        self.for_each(request, rows, lambda row, user: links.update({row: make(row, user)}), "Made a link for")
        context = self.admin_site.each_context(request) | {"title": title, "subtitle": advice, "links": links}
        return TemplateResponse(request, "operating/links.html", context) if links else None

    def name_of(self, row: Any) -> str:
        return str(row)
