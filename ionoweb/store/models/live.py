"""Live networks, their streams, and the casters and folders that the operator offers."""

import datetime as dt

from django.db import models
from django.utils import timezone

from ionoweb.common.packing import from_json
from ionoweb.pipeline.settings import Settings
from ionoweb.store.models.campaigns import Campaign
from ionoweb.store.models.organizations import Organization, Owned
from ionoweb.store.models.text import StorableEncoder

REPORT_LIFE = dt.timedelta(seconds=20)  # after which a stream's collector is taken for dead


class LiveSource(models.Model):
    """An NTRIP caster or a watched folder. Only the operator makes one."""

    name = models.CharField(max_length=120, unique=True, help_text="What the organizations' admins see.")
    address = models.CharField(
        max_length=500,
        help_text="A caster, as ntrip://HOST:PORT or with TLS as ntrips://HOST:PORT, or the full path of a folder.",
    )
    organizations = models.ManyToManyField(Organization, blank=True, related_name="+", help_text="Who may use it.")
    is_simulated = models.BooleanField("simulated", default=False, help_text="Its data is not real.")

    class Meta:
        ordering = ("name",)

    def __str__(self) -> str:
        return self.name

    @property
    def is_folder(self) -> bool:
        return self.address.startswith("/")


class LiveNetwork(Owned):
    """Streams that are mapped together. Each of its days becomes a run in its campaign."""

    campaign = models.OneToOneField(Campaign, on_delete=models.CASCADE, related_name="live_network")
    name = models.CharField(max_length=200)
    settings_json = models.JSONField(encoder=StorableEncoder)
    is_active = models.BooleanField(default=True)
    is_simulated = models.BooleanField(default=False)  # stays so once any of its streams was
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("name", "id")

    def __str__(self) -> str:
        return self.name

    @property
    def settings(self) -> Settings:
        return from_json(Settings, self.settings_json)


class LiveStream(Owned):
    """One mountpoint of a caster, or a watched folder. The collector writes the columns from `state` on."""

    network = models.ForeignKey(LiveNetwork, on_delete=models.CASCADE, related_name="streams")
    source = models.ForeignKey(LiveSource, on_delete=models.PROTECT, related_name="streams")
    station = models.CharField(max_length=4, blank=True, default="")  # blank for a folder, whose files name theirs
    mountpoint = models.CharField(max_length=100, blank=True, default="")
    username = models.CharField(max_length=200, blank=True, default="")
    sealed_password = models.TextField(blank=True, default="")
    created_at = models.DateTimeField(auto_now_add=True)

    state = models.CharField(max_length=20, default="waiting")
    cause = models.TextField(blank=True, default="")
    reported_at = models.DateTimeField(default=timezone.now)
    epoch_s = models.FloatField(null=True)  # GPS time of the newest observations
    delay_s = models.FloatField(null=True)  # from then until they came
    satellites = models.JSONField(default=dict)  # at that epoch, how many of each system
    last_fault = models.TextField(blank=True, default="")  # outlasts the fault itself
    last_fault_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ("station", "id")
        constraints = (
            models.UniqueConstraint(
                fields=("network", "station"), condition=~models.Q(station=""), name="one_stream_per_station"
            ),
            models.UniqueConstraint(fields=("network", "source", "mountpoint"), name="one_stream_per_mountpoint"),
        )

    def __str__(self) -> str:
        return self.mountpoint or self.source.name
