"""The operator's list of the casters and folders that live networks may use."""

from pathlib import Path
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from frontend.lookups import caller
from frontend.operating.lists import Listing
from ionoweb.errors import InputError
from ionoweb.store.accounts import audit
from ionoweb.store.models import LiveNetwork, LiveSource
from ionoweb.streams.ntrip import parse_caster


class SourceForm(forms.ModelForm):
    class Meta:
        model = LiveSource
        fields = ("name", "address", "organizations", "is_simulated")
        widgets = {"organizations": forms.CheckboxSelectMultiple}

    def clean_address(self) -> str:
        address = self.cleaned_data["address"]
        is_folder = address.startswith("/")
        if is_folder and address != self.instance.address and not Path(address).is_dir():
            raise forms.ValidationError("There is no such folder on this machine. Make it first.")
        if self.instance.pk and self.instance.streams.exists() and is_folder != self.instance.is_folder:
            raise forms.ValidationError("Streams use this source, so it must stay a caster or a folder. Add another.")
        if not is_folder:
            try:
                parse_caster(address)
            except InputError as error:
                raise forms.ValidationError(f"{error} A folder's path begins with /.") from None
        return address


class Sources(Listing):
    slug, title = "live-sources", "Live sources"
    about = "The NTRIP casters and watched folders that organizations may feed their live networks from."
    views = ("changelist", "add", "change")
    form = SourceForm
    list_display = ("name", "address", "used_by", "stream_count", "data")
    list_display_links = ("name",)
    search_fields = ("name", "address")
    actions = ("remove",)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return True

    def log_addition(self, request: HttpRequest, obj: Any, message: Any) -> Any:
        """Write nothing: the audit log has it."""

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: Any) -> None:
        super().save_related(request, form, formsets, change)
        source = form.instance
        if source.is_simulated:
            LiveNetwork.objects.filter(streams__source=source).update(is_simulated=True)
        text = f"Saved the live source “{source}” at {source.address}, for {self.used_by(source)}."
        audit.record(caller(request), "source.saved", text)

    @admin.display(description="May be used by")
    def used_by(self, source: LiveSource) -> str:
        return ", ".join(map(str, source.organizations.all())) or "nobody"

    def data(self, source: LiveSource) -> str:
        return "Simulated" if source.is_simulated else "Real"

    @admin.display(description="Streams")
    def stream_count(self, source: LiveSource) -> int:
        return source.streams.count()

    @admin.action(description="Remove")
    def remove(self, request: HttpRequest, rows: QuerySet[LiveSource]) -> None:
        def remove_one(source: LiveSource, operator: audit.Actor) -> None:
            if source.streams.exists():
                raise InputError("Streams use it. To stop them, open it and untick their organizations.")
            source.delete()
            audit.record(operator, "source.removed", f"Removed the live source “{source}”.")

        self.for_each(request, rows, remove_one, "Removed")
