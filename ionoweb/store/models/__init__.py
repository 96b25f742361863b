"""The tables. Every row of data belongs to one organization."""

from ionoweb.store.models.access import ApiToken, Attempt, Identity, Invitation
from ionoweb.store.models.archives import Fetch, Schedule, ScheduledDay
from ionoweb.store.models.audit import AuditEntry
from ionoweb.store.models.campaigns import Campaign, Deletion, InputFile
from ionoweb.store.models.checksums import Checksum
from ionoweb.store.models.live import LiveNetwork, LiveSource, LiveStream
from ionoweb.store.models.live_maps import LatestMap, LiveAlert
from ionoweb.store.models.organizations import Membership, Organization, Owned, Role
from ionoweb.store.models.releases import BiasRelease, Catalogue, ReleasedBias
from ionoweb.store.models.results import Bias, Map, ProductFile, RunStation
from ionoweb.store.models.runs import CachedStation, Run, State, Step
from ionoweb.store.models.upkeep import Notice, Upkeep
from ionoweb.store.models.watch import Alert, Subscription, Watch

__all__ = [
    "Alert",
    "ApiToken",
    "Attempt",
    "AuditEntry",
    "Bias",
    "BiasRelease",
    "CachedStation",
    "Campaign",
    "Catalogue",
    "Checksum",
    "Deletion",
    "Fetch",
    "Identity",
    "InputFile",
    "Invitation",
    "LatestMap",
    "LiveAlert",
    "LiveNetwork",
    "LiveSource",
    "LiveStream",
    "Map",
    "Membership",
    "Notice",
    "Organization",
    "Owned",
    "ProductFile",
    "ReleasedBias",
    "Role",
    "Run",
    "RunStation",
    "Schedule",
    "ScheduledDay",
    "State",
    "Step",
    "Subscription",
    "Upkeep",
    "Watch",
]
