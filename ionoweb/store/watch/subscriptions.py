"""Who asked for which mail. Without a campaign, a wish is for the organization's alerts."""

from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import Max, QuerySet

from ionoweb.errors import InputError
from ionoweb.store.models import Alert, Campaign, Organization, Subscription
from ionoweb.store.watch.alerts import refresh_watch


def why_no_mail(user: User) -> str:
    """Return why no mail can reach the user, or nothing if it can."""
    if not settings.EMAIL_ENABLED:
        return "No mail can be sent, because this service has no mail server set up."
    return "" if user.email else "To get mail, add an e-mail address to your account."


def _own(user: User, organization: Organization, campaign: Campaign | None) -> QuerySet[Subscription]:
    return Subscription.objects.filter(membership__user=user, organization=organization, campaign=campaign)


def is_subscribed(user: User, organization: Organization, campaign: Campaign | None = None) -> bool:
    """Return whether the user has asked for this mail. A campaign's is asked for until it is sent."""
    return _own(user, organization, campaign).exists()


def subscribe(user: User, organization: Organization, campaign: Campaign | None = None) -> None:
    """Have a member mailed about what happens from now on. Asking twice is asking once."""
    if reason := why_no_mail(user):
        raise InputError(reason)
    if campaign is None:
        refresh_watch(organization, in_request=True)  # so that what the stored days hold is not taken for news
    last = Alert.objects.filter(organization=organization).aggregate(last=Max("pk", default=0))["last"]
    membership = organization.memberships.get(user=user)
    wish = Subscription(organization=organization, membership=membership, campaign=campaign, last_alert=last)
    Subscription.objects.bulk_create([wish], ignore_conflicts=True)


def unsubscribe(user: User, organization: Organization, campaign: Campaign | None = None) -> None:
    """Take a wish back, if there is one."""
    _own(user, organization, campaign).delete()
