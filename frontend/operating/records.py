"""The lists that the operator only reads."""

from django.contrib import admin
from django.template.loader import render_to_string

from frontend.operating.lists import Listing, iso_column
from ionoweb.store.models import Upkeep


class AuditLog(Listing):
    slug, title = "audit-log", "Audit log"
    about = "Who did what, in every organization. Nobody can edit it here."
    list_display = (iso_column("at", "Time (UTC)"), "organization", "actor", "action", "text")
    list_filter = ("organization", "action")
    list_select_related = ("organization",)
    search_fields = ("actor", "text", "at")


class Notices(Listing):
    slug, title = "notices", "Notices"
    about = "What the service has told the operators. Where mail is set up, it mails each notice too."
    list_display = (iso_column("created_at", "Time (UTC)"), "subject", "text")
    search_fields = ("subject", "text")


class BackupsAndChecks(Listing):
    slug, title = "upkeep", "Backups and checks"
    about = "Each backup, and each check of the stored data."
    list_display = (iso_column("finished_at", "Ended (UTC)"), "kind", "outcome", "result")
    list_filter = ("kind", "outcome")

    @admin.display(description="Result")
    def result(self, upkeep: Upkeep) -> str:
        return render_to_string("operating/upkeep.html", {"upkeep": upkeep})
