"""Making, changing and deleting live networks. Callers check permissions."""

from django.db.models import Q, QuerySet

from ionoweb.store.accounts.permissions import Visitor, owned_by
from ionoweb.store.models import LiveNetwork


def visible_networks(user: Visitor) -> QuerySet[LiveNetwork]:
    """Return the networks of the user's organizations, and those whose campaign is public. Streams stay private."""
    networks = LiveNetwork.objects.filter(owned_by(user) | Q(campaign__is_public=True))
    return networks.select_related("campaign", "organization")
