"""Deleting one run. Its folder is its own, and a release keeps its own biases and files, so nothing else is lost."""

from django.db import transaction

from ionoweb.store.accounts import audit
from ionoweb.store.accounts.permissions import Visitor, can_manage, has_role
from ionoweb.store.models import BiasRelease, Campaign, Deletion, Role, Run
from ionoweb.store.storage import files


def releases_from(run: Run) -> list[int]:
    """Return the numbers of the releases that were made from this run and are not withdrawn."""
    releases = BiasRelease.objects.filter(organization=run.organization_id, runs__contains=[{"id": run.pk}])
    return sorted(releases.filter(withdrawn_at=None).values_list("number", flat=True))


def why_not_delete(user: Visitor, run: Run) -> str:
    """Return why the user may not delete a run, or nothing if they may."""
    if has_role(user, run.organization, Role.ADMIN):
        return ""
    is_own = run.created_by_id == user.pk and has_role(user, run.organization, Role.MEMBER)
    if not (is_own or can_manage(user, run.campaign)):
        return "Only an admin, or the member who started the run or made its campaign, may delete it. Ask one of them."
    if numbers := releases_from(run):
        return f"Release {numbers[0]} was made from this run, so only an admin may delete it."
    return ""


@transaction.atomic
def delete_run(run: Run, actor: audit.Actor) -> None:
    """Delete a run with its results, but not its inputs. Tasks at work on it stop when they next report."""
    # The locks wait for a result that is being stored, whose rows would otherwise be missed.
    list(Campaign.objects.select_for_update(no_key=True).filter(pk=run.campaign_id).values_list("pk"))
    if not Run.objects.select_for_update(no_key=True).filter(pk=run.pk).values_list("pk"):
        return  # a double click
    Deletion.objects.create(organization_id=run.organization_id, folder=run.folder)
    text = f"Deleted run {run.pk}, of {run.day}, from the campaign “{run.campaign.name}” ({run.campaign_id})."
    audit.record(actor, "run.deleted", text, run.organization)
    Run.objects.filter(pk=run.pk).delete()
    transaction.on_commit(lambda: files.remove_folder(run.folder), robust=True)
