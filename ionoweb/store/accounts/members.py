"""Changing who belongs to an organization. Callers check permissions."""

import datetime as dt

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from ionoweb.errors import InputError
from ionoweb.store.accounts import audit
from ionoweb.store.accounts.secrets import hashed, new_secret
from ionoweb.store.models import Invitation, Membership, Organization, Role

DEAD_LINK = "This invitation has been used, has expired or was revoked. Ask an admin of the organization for a new one."


def lock_organization(organization_id: int) -> None:
    """Wait until no other transaction is changing the organization's people or numbering a release."""
    list(Organization.objects.select_for_update(no_key=True).filter(pk=organization_id).values_list("pk"))


def _step_down(membership: Membership) -> None:
    """Check that another admin stays, and revoke this person's links, by which they could let themselves back in."""
    lock_organization(membership.organization_id)
    admins = Membership.objects.filter(organization=membership.organization_id, role=Role.ADMIN, user__is_active=True)
    if list(admins) == [membership]:
        raise InputError(f"{membership.user} is the only admin. Make someone else an admin first.")
    links = open_invitations().filter(organization=membership.organization_id, created_by=membership.user)
    links.update(revoked_at=timezone.now())


@transaction.atomic
def change_role(membership: Membership, role: str, actor: audit.Actor = audit.SERVICE) -> None:
    """Give a person another role. The last admin stays one."""
    if role != Role.ADMIN:
        _step_down(membership)
    if Membership.objects.filter(pk=membership.pk).exclude(role=role).update(role=role):
        text = f"Changed the role of {membership.user} from {membership.role} to {role}."
        audit.record(actor, "role.changed", text, membership.organization)
    membership.role = role


@transaction.atomic
def remove_member(membership: Membership, actor: audit.Actor = audit.SERVICE) -> None:
    """Take a person out. What they made stays. The last admin cannot go."""
    _step_down(membership)
    membership.delete()
    text = "Left the organization." if actor == membership.user else f"Removed {membership.user}."
    audit.record(actor, "member.removed", text, membership.organization)


def _named(invitation: Invitation) -> str:
    return f"invitation {invitation.pk}" + (f", for {invitation.invitee}" if invitation.invitee else "")


@transaction.atomic
def invite(organization: Organization, admin: User, role: str, invitee: str, days: int) -> tuple[Invitation, str]:
    """Return a new invitation and its secret, which cannot be had again."""
    secret = new_secret()
    invitation = Invitation.objects.create(
        organization=organization,
        secret_sha256=hashed(secret),
        role=role,
        invitee=invitee,
        created_by=admin,
        expires_at=timezone.now() + dt.timedelta(days=days),
    )
    audit.record(admin, "invitation.made", f"Invited someone as {role} ({_named(invitation)}).", organization)
    return invitation, secret


def open_invitations() -> QuerySet[Invitation]:
    """Return the invitations that can still be accepted."""
    return Invitation.objects.filter(revoked_at=None, accepted_at=None, expires_at__gt=timezone.now())


def find_invitation(secret: str) -> Invitation | None:
    """Return the open invitation that has this secret."""
    return open_invitations().select_related("organization").filter(secret_sha256=hashed(secret)).first()


@transaction.atomic
def revoke_invitation(invitation: Invitation, actor: audit.Actor = audit.SERVICE) -> None:
    """Make a link useless, if it is still open."""
    if open_invitations().filter(pk=invitation.pk).update(revoked_at=timezone.now()):
        audit.record(actor, "invitation.revoked", f"Revoked {_named(invitation)}.", invitation.organization)


@transaction.atomic
def accept_invitation(invitation: Invitation, user: User) -> Membership:
    """Return the user's membership. A user not yet saved is saved only if the link is still good.

    Someone who has the role already, such as an admin who tries the link, keeps their role and does not use it up.
    """
    lock_organization(invitation.organization_id)
    if user.pk is None:
        user.save()
    membership, joined = Membership.objects.get_or_create(organization=invitation.organization, user=user)
    if joined or Role.values.index(membership.role) < Role.values.index(invitation.role):
        if not open_invitations().filter(pk=invitation.pk).update(accepted_at=timezone.now()):
            raise InputError(DEAD_LINK)
        membership.role = invitation.role
        membership.save(update_fields=["role"])
        text = f"Joined as {invitation.role} ({_named(invitation)})."
        audit.record(user, "invitation.accepted", text, invitation.organization)
    return membership
