"""Making campaigns and catalogues public, and the operator's taking them off the public pages.

Callers check the user's role.
"""

from django.core.exceptions import PermissionDenied
from django.db import transaction

from ionoweb.errors import InputError
from ionoweb.store.accounts import audit
from ionoweb.store.accounts.members import lock_organization
from ionoweb.store.models import Campaign, Catalogue, Organization

Shared = Campaign | Catalogue


def _named(thing: Shared | Organization) -> str:
    if isinstance(thing, Campaign):
        return f"the campaign “{thing.name}” ({thing.pk})"
    return "the catalogue of releases" if isinstance(thing, Catalogue) else "everything of the organization"


def why_barred(thing: Shared) -> str:
    """Return why the operator keeps this off the public pages, or nothing if they do not."""
    reason = thing.barred_because or thing.organization.barred_because
    return reason and f"The operator keeps this off the public pages: {reason}"


@transaction.atomic
def set_public(thing: Shared, is_public: bool, actor: audit.Actor) -> None:
    """Let anyone see a campaign's results or a catalogue's releases, or only the organization."""
    lock_organization(thing.organization_id)  # the operator may be taking it down just now
    thing.refresh_from_db()
    if is_public and (reason := why_barred(thing)):
        raise PermissionDenied(reason)
    if thing.is_public != is_public:
        thing.is_public = is_public
        thing.save(update_fields=["is_public"])
        text = f"Made {_named(thing)} {'public' if is_public else 'private'}."
        audit.record(actor, "visibility.changed", text, thing.organization)


def _owner(thing: Shared | Organization) -> Organization:
    return thing if isinstance(thing, Organization) else thing.organization


@transaction.atomic
def take_down(thing: Shared | Organization, reason: str, operator: audit.Actor) -> None:
    """Make this private, or all that an organization has, and keep it so until `allow_again`."""
    if not reason.strip():
        raise InputError("Give a reason. The organization's members will see it.")
    owner = _owner(thing)
    lock_organization(owner.pk)
    thing.barred_because = reason
    thing.save(update_fields=["barred_because"])
    audit.record(operator, "visibility.barred", f"Took {_named(thing)} off the public pages: {reason}", owner)
    public = {"organization": owner, "is_public": True}
    everything: list[Shared] = [*Campaign.objects.filter(**public), *Catalogue.objects.filter(**public)]
    for each in everything if isinstance(thing, Organization) else [thing]:
        set_public(each, False, operator)


@transaction.atomic
def allow_again(thing: Shared | Organization, operator: audit.Actor) -> None:
    """Let the organization make public again what was taken down. Until it does, that stays private."""
    if thing.barred_because:
        thing.barred_because = ""
        thing.save(update_fields=["barred_because"])
        audit.record(operator, "visibility.allowed", f"Allowed {_named(thing)} to be made public again.", _owner(thing))
