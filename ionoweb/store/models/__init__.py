"""The tables. Every row belongs to one organization."""

from ionoweb.store.models.archives import Fetch, Schedule, ScheduledDay
from ionoweb.store.models.campaigns import Campaign, Deletion, InputFile
from ionoweb.store.models.organizations import Membership, Organization, Owned, Role
from ionoweb.store.models.results import Bias, Map, ProductFile, RunStation
from ionoweb.store.models.runs import CachedStation, Run, State, Step

__all__ = [
    "Bias",
    "CachedStation",
    "Campaign",
    "Deletion",
    "Fetch",
    "InputFile",
    "Map",
    "Membership",
    "Organization",
    "Owned",
    "ProductFile",
    "Role",
    "Run",
    "RunStation",
    "Schedule",
    "ScheduledDay",
    "State",
    "Step",
]
