"""Telling the operator when one organization could be taken for another. Nothing is refused: both may be right."""

import unicodedata

from ionoweb.store.accounts.notices import tell_operator
from ionoweb.store.models import Notice, Organization

_NOBODYS_CODE = Organization._meta.get_field("agency_code").default


def _letters(name: str) -> str:
    """Return a name without its case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold())) or name


def _tell_once(taker: Organization, what: str, owners: list[Organization]) -> None:
    if not owners:
        return
    subject = f"The organization {taker.slug} uses {what} of {', '.join(owner.slug for owner in owners)}"
    text = (
        f"{taker} ({taker.slug}) now uses {what}, which {owners[0]} ({owners[0].slug}) has too. Readers may take one's "
        "maps and biases for the other's. On the operator's pages you can change the name and the code, or take the "
        "organization off the public pages."
    )
    if not Notice.objects.filter(subject=" ".join(subject.split())).exists():
        tell_operator(subject, text)


def check_name(organization: Organization) -> None:
    """Tell the operator if another organization has this one's name."""
    others = Organization.objects.exclude(pk=organization.pk).order_by("pk")
    owners = [other for other in others if _letters(other.name) == _letters(organization.name)]
    _tell_once(organization, f"the name “{organization.name}”", owners)


def check_agency_code(organization: Organization, code: str) -> None:
    """Tell the operator if a code that an organization gives to itself or to a run is another's."""
    if code != _NOBODYS_CODE:
        owners = Organization.objects.filter(agency_code=code).exclude(pk=organization.pk).order_by("pk")
        _tell_once(organization, f"the agency code {code}", list(owners))
