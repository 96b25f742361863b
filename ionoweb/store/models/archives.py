"""What runs fetched from the archives, and the schedules that start such runs every day."""

from django.conf import settings as site_settings
from django.db import models

from ionoweb.archives.records import Origin
from ionoweb.archives.stations.selection import Selection
from ionoweb.common.packing import from_json
from ionoweb.pipeline.settings import Settings
from ionoweb.store.models.campaigns import Campaign
from ionoweb.store.models.organizations import Owned
from ionoweb.store.models.runs import Run
from ionoweb.store.models.text import StorableEncoder


class Fetch(Owned):
    """Where a run's downloaded files came from, and what could not be had."""

    run = models.OneToOneField(Run, on_delete=models.CASCADE, related_name="fetch_record")
    origins_json = models.JSONField(encoder=StorableEncoder, default=list)
    warnings = models.JSONField(encoder=StorableEncoder, default=list)
    fell_short = models.BooleanField(default=False)  # too little was found to process the day
    may_improve = models.BooleanField(default=False)
    stations_wanted = models.IntegerField(default=0)

    def __str__(self) -> str:
        return f"Files of {self.run}"

    @property
    def origins(self) -> list[Origin]:
        return [from_json(Origin, origin) for origin in self.origins_json]


class Schedule(Owned):
    """A station set and settings, processed for each new day into one campaign."""

    class Verdicts(models.TextChoices):
        GOOD = "good", "Good"
        FAIR = "fair", "Good or fair"

    campaign = models.OneToOneField(Campaign, on_delete=models.CASCADE, related_name="schedule")
    name = models.CharField(max_length=200)
    selection_json = models.JSONField()
    settings_json = models.JSONField(encoder=StorableEncoder)
    first_day = models.DateField()
    delay_days = models.IntegerField(default=1)  # with 1, a day is first tried on the morning after
    least_stations_percent = models.IntegerField(default=80)
    is_active = models.BooleanField(default=True)
    publish = models.BooleanField(default=False)
    least_verdict = models.CharField(max_length=10, choices=Verdicts, default=Verdicts.GOOD)
    largest_change_ns = models.FloatField(default=1.0)
    saved_by = models.ForeignKey(site_settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("name", "id")

    def __str__(self) -> str:
        return self.name

    @property
    def is_live(self) -> bool:
        """Whether its days come from a live network, and not from the archives."""
        return hasattr(self, "campaign") and hasattr(self.campaign, "live_network")

    @property
    def selection(self) -> Selection:
        return from_json(Selection, self.selection_json)

    @property
    def settings(self) -> Settings:
        return from_json(Settings, self.settings_json)


class ScheduledDay(Owned):
    class Status(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        DONE = "done"
        PUBLISHED = "published"
        HELD = "held", "Not published"
        FAILED = "failed"
        DISMISSED = "dismissed"

    schedule = models.ForeignKey(Schedule, on_delete=models.CASCADE, related_name="days")
    day = models.DateField()
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING, db_index=True)
    run = models.ForeignKey(Run, on_delete=models.SET_NULL, null=True, related_name="+")
    tries = models.IntegerField(default=0)
    next_try_at = models.DateTimeField(null=True)
    message = models.TextField(blank=True, default="")
    mail_is_due = models.BooleanField(default=False)

    class Meta:
        ordering = ("-day",)
        constraints = (models.UniqueConstraint(fields=("schedule", "day"), name="one_scheduled_day"),)

    def __str__(self) -> str:
        return f"{self.day} of {self.schedule}"

    @property
    def needs_attention(self) -> bool:
        return self.status in TROUBLE


TROUBLE = (ScheduledDay.Status.FAILED, ScheduledDay.Status.HELD)
