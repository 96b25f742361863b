"""Writing the audit log. Record a deed in the transaction that does it, so that neither stands without the other."""

from django.contrib.auth.models import User

from ionoweb.store.models import AuditEntry, Organization
from ionoweb.store.models.text import storable

# A user, or words for what acted without one. They have a space, which no user's name has.
Actor = User | str
SERVICE = "the service"
COMMAND_LINE = "the command line"


def record(actor: Actor, action: str, text: str, organization: Organization | None = None) -> None:
    """Log a deed: `action` is a key such as `role.changed`, and `text` a sentence with no secret in it.

    The organization's admins see the entry. Without one, only the operator does.
    """
    AuditEntry.objects.create(organization=organization, actor=str(actor), action=action, text=storable(text))


def record_for_account(actor: Actor, action: str, text: str, account: User) -> None:
    """Log a deed on an account in each of its organizations, since it bears on who can reach their data."""
    organizations = list(Organization.objects.filter(memberships__user=account))
    for organization in organizations:
        record(actor, action, text, organization)
    if not organizations:
        record(actor, action, text)
