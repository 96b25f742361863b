"""The operator's view of the queue."""

from typing import Any

from django.contrib import admin
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest

from frontend.operating.lists import Listing, iso_column
from ionoweb.errors import InputError
from ionoweb.store.accounts import audit
from ionoweb.store.models import Run, State
from ionoweb.store.models.runs import ACTIVE
from ionoweb.store.runs.choice import first_if
from worker.runs import control


def _cancel(run: Run, operator: User) -> None:
    if not run.is_active:
        raise InputError(f"It has already ended: it is {run.state}.")
    control.cancel_run(run)
    if run.state == State.CANCELLED:  # it may have finished first
        audit.record(operator, "run.cancelled", f"Cancelled run {run.pk}, as the operator.", run.organization)


def _retry(run: Run, operator: User) -> None:
    if run.is_active:
        raise InputError(f"It is {run.state} already.")
    control.retry_run(run)
    audit.record(operator, "run.retried", f"Retried run {run.pk}, as the operator.", run.organization)


class _State(admin.SimpleListFilter):
    title = parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(state.value, state.label) for state in State if state != State.FINISHED]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Run]) -> QuerySet[Run]:
        return queryset.filter(state=self.value()) if self.value() in State.values else queryset


class Queue(Listing):
    slug, title = "queue", "Queue"
    about = "Every organization’s runs that are under way, and then those that failed or were cancelled."
    list_display = (
        "id",
        "organization",
        iso_column("day", "Day", "%Y-%m-%d"),
        "method",
        "station_count",
        "state",
        "doing",
        iso_column("created_at", "Started (UTC)"),
    )
    list_filter = (_State, "organization")
    list_select_related = ("organization",)
    search_fields = ("=id", "day", "organization__name", "error")
    actions = ("cancel", "retry")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Run]:
        return Run.objects.exclude(state=State.FINISHED).order_by(first_if(state__in=ACTIVE), "-id")

    def name_of(self, row: Run) -> str:
        return f"run {row.pk}"

    @admin.display(description="Stage or error")
    def doing(self, run: Run) -> str:
        return f"{run.stage}, {run.progress:.0%}" if run.state == State.RUNNING else run.error

    @admin.action(description="Cancel")
    def cancel(self, request: HttpRequest, runs: QuerySet[Run]) -> None:
        self.for_each(request, runs, _cancel, "Cancelled")

    @admin.action(description="Retry")
    def retry(self, request: HttpRequest, runs: QuerySet[Run]) -> None:
        self.for_each(request, runs, _retry, "Queued again")
