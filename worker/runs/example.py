"""The simulated day that a new installation shows."""

import tempfile
from pathlib import Path

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, OuterRef

from ionoweb.store.accounts.organizations import DEMO_SLUG
from ionoweb.store.campaigns.uploads import accept_upload
from ionoweb.store.models import AuditEntry, Campaign, Organization
from worker.app import app
from worker.runs.control import start_runs

NAME = "Simulated example"
DESCRIPTION = (
    "A simulated day of GPS and Swarm observations, made when the service first started. "
    "None of it was measured. An admin may delete it."
)


def _unfinished_example() -> Campaign | None:
    """Return the example if it never got its run. Only the audit log remembers a run that was deleted."""
    empty = Campaign.objects.filter(name=NAME, description=DESCRIPTION, created_by=None, runs=None)
    deletions = AuditEntry.objects.filter(organization=OuterRef("organization"), action="run.deleted")
    return empty.exclude(Exists(deletions)).first()


def start_example() -> bool:
    """Have a worker make the example, on the first start or if that was cut short. Return whether it will."""
    with transaction.atomic():
        if not (Organization.objects.exists() or User.objects.exists()):
            organization, new = Organization.objects.get_or_create(
                slug=DEMO_SLUG, name=NAME, agency_code="SIM", is_featured=True
            )
            if new:
                Campaign.objects.create(organization=organization, name=NAME, description=DESCRIPTION, is_public=True)
    if _unfinished_example() is None:
        return False
    app.send_task("upkeep.example")
    return True


def fill_example() -> None:
    """Simulate the day, and upload and start it as a user would."""
    from ionoweb.simulation.day import simulate_demo  # needed once in an installation's life

    if campaign := _unfinished_example():
        with tempfile.TemporaryDirectory(dir=settings.SCRATCH_DIR) as folder:
            simulate_demo(Path(folder))
            for path in sorted(Path(folder, "inputs").iterdir()):
                with path.open("rb") as stream:
                    accept_upload(campaign, path.name, stream, origin="simulated")
        start_runs(campaign)
