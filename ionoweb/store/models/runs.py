"""Runs, and the work that they are divided into."""

from django.conf import settings as site_settings
from django.db import models
from django.db.models.functions import Now
from django.utils import timezone

from ionoweb.common.packing import from_json
from ionoweb.pipeline.plans import DayPlan
from ionoweb.pipeline.settings import Settings
from ionoweb.store.models.campaigns import Campaign, campaign_folder
from ionoweb.store.models.organizations import Owned
from ionoweb.store.models.text import StorableEncoder


class State(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    FINISHED = "finished"
    FAILED = "failed"
    CANCELLED = "cancelled"


ACTIVE = (State.QUEUED, State.RUNNING)


class RunManager(models.Manager["Run"]):
    def get_queryset(self) -> models.QuerySet["Run"]:
        """Return runs without their two large columns, which are fetched when they are read."""
        return super().get_queryset().defer("plan_json", "report")


class Run(Owned):
    """One day by one method."""

    campaign = models.ForeignKey(Campaign, on_delete=models.CASCADE, related_name="runs")
    day = models.DateField()
    method = models.CharField(max_length=20, default="map")
    settings_json = models.JSONField(encoder=StorableEncoder, default=dict)
    plan_json = models.JSONField(encoder=StorableEncoder, default=dict)
    archive_request = models.JSONField(encoder=StorableEncoder, default=dict, blank=True)  # what to download first
    fingerprint = models.CharField(max_length=64, db_index=True)  # of the inputs, the settings and the software
    created_by = models.ForeignKey(
        site_settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    created_at = models.DateTimeField(auto_now_add=True)
    is_trial = models.BooleanField(default=False, db_default=False)  # its day had a run with other settings
    chosen_at = models.DateTimeField(null=True, blank=True)  # when a member made it the day's run

    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    stage = models.CharField(max_length=100, blank=True, default="")
    progress = models.FloatField(default=0.0)  # of the whole run, from 0 to 1
    error = models.TextField(blank=True, default="")  # of a finished run: why its phase could not be added
    started_at = models.DateTimeField(null=True, blank=True)
    expected_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    report = models.JSONField(encoder=StorableEncoder, default=dict, blank=True)
    verdict = models.CharField(max_length=10, blank=True, default="")
    simulated = models.BooleanField(default=False)
    has_maps = models.BooleanField(default=False)
    station_count = models.IntegerField(default=0)
    result_folder = models.TextField(blank=True, default="")
    result_bytes = models.BigIntegerField(default=0)
    damage = models.TextField(blank=True, default="", db_default="")  # what was last found damaged in the result
    software_version = models.CharField(max_length=40)
    format_version = models.IntegerField()

    objects = RunManager()

    class Meta:
        ordering = ("-id",)
        indexes = (models.Index(fields=("organization", "day")),)

    def __str__(self) -> str:
        return f"{self.day} ({self.method})"

    @property
    def settings(self) -> Settings:
        return from_json(Settings, self.settings_json)

    @property
    def plan(self) -> DayPlan:
        return from_json(DayPlan, self.plan_json) if self.plan_json else DayPlan(self.day, ())

    @property
    def is_active(self) -> bool:
        return self.state in ACTIVE

    @property
    def seconds_left(self) -> float | None:
        """The time that a running run probably still needs, once that can be told."""
        if self.state != State.RUNNING or not self.expected_at:
            return None
        return max((self.expected_at - timezone.now()).total_seconds(), 1.0)

    @property
    def folder(self) -> str:
        return f"{campaign_folder(self.organization_id, self.campaign_id)}/runs/{self.pk}"


class Step(Owned):
    """One task's share of an active run. A message only names a step, so one that is lost can be sent again."""

    OF_DAY = " of "  # stands between a neighbour's station and its day

    class Kind(models.TextChoices):
        PREPARE = "prepare"
        STATION = "station"
        ADJUST = "adjust"
        PHASE = "phase"  # the only step of a finished run: it adds what ROTI and dTEC need

    class Status(models.TextChoices):
        WAITING = "waiting"
        WORKING = "working"
        DONE = "done"

    run = models.ForeignKey(Run, on_delete=models.CASCADE, related_name="steps")
    kind = models.CharField(max_length=10, choices=Kind)
    station = models.CharField(max_length=20, blank=True, default="")
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    tries = models.IntegerField(default=0)  # tells the task that holds the step from those that held it before
    deaths = models.IntegerField(default=0)
    seen_at = models.DateTimeField(db_default=Now())  # when it was last sent, or showed life
    host = models.CharField(max_length=255, blank=True, default="")
    context_path = models.TextField(blank=True, default="")  # what the first step prepared for the others

    class Meta:
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=("run", "kind", "station"), name="one_step"),)

    def __str__(self) -> str:
        return f"{self.kind} {self.station}".strip()


class CachedStation(Owned):
    """A station's cleaned observations. Any run of the organization may use them; they go with their campaign."""

    campaign = models.ForeignKey(Campaign, on_delete=models.CASCADE, related_name="+")
    key = models.CharField(max_length=64)
    path = models.TextField()
    used_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = (models.UniqueConstraint(fields=("organization", "key"), name="one_cached_station"),)

    def __str__(self) -> str:
        return self.key
