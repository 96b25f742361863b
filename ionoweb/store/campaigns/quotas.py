"""How much one campaign or organization may hold."""

from django.conf import settings
from django.db.models import Sum

from ionoweb.errors import InputError
from ionoweb.store.models import Campaign, InputFile, Organization, Run
from ionoweb.store.models.runs import ACTIVE


def stored_bytes(organization: Organization) -> int:
    """Return the size of an organization's input files and result files."""
    inputs = InputFile.objects.filter(organization=organization).exclude(kind="unusable")
    runs = Run.objects.filter(organization=organization)
    return (inputs.aggregate(n=Sum("size"))["n"] or 0) + (runs.aggregate(n=Sum("result_bytes"))["n"] or 0)


def storage_limit_bytes(organization: Organization) -> int:
    """Return the limit that the operator gave this organization, or else the site's."""
    own_gb = organization.storage_limit_gb
    return settings.STORAGE_PER_ORGANIZATION_BYTES if own_gb is None else own_gb * 10**9


def queue_limit(organization: Organization) -> int:
    """Return how many runs the organization may have waiting."""
    own = organization.queued_runs_limit
    return settings.QUEUED_RUNS_PER_ORGANIZATION if own is None else own


def check_storage(organization: Organization, subject: str, size_bytes: int = 0) -> None:
    """Raise InputError if this much more does not fit."""
    limit_bytes = storage_limit_bytes(organization)
    if stored_bytes(organization) + size_bytes > limit_bytes:
        raise InputError(
            f"{subject} does not fit in the organization's {limit_bytes / 1e9:g} GB of storage. "
            "Delete old campaigns or runs, or ask the operator to raise the limit."
        )


def check_file_count(campaign: Campaign, name: str) -> None:
    """Raise InputError if the campaign can take no further file."""
    if campaign.files.count() >= settings.FILES_PER_CAMPAIGN:
        raise InputError(
            f"{name} is past the limit of {settings.FILES_PER_CAMPAIGN:,} files in a campaign. "
            "Put it and the rest in a new campaign."
        )


def check_queue(organization: Organization) -> None:
    """Raise InputError if the organization can queue no further run."""
    limit = queue_limit(organization)
    if Run.objects.filter(organization=organization, state__in=ACTIVE).count() >= limit:
        raise InputError(
            f"An organization may have {limit:,} runs waiting. Start fewer days, wait for some to end, or cancel some."
        )
    check_storage(organization, "A further run")
