"""The watch on an organization's stations, its alerts, and who asked for which mail."""

from django.db import models
from django.utils import timezone

from ionoweb.store.models.campaigns import Campaign
from ionoweb.store.models.organizations import Membership, Owned
from ionoweb.store.models.text import StorableEncoder


class Watch(Owned):
    """The stations' rows as they were last worked out. They hold nothing that the runs do not."""

    fingerprint = models.CharField(max_length=64, blank=True, default="")  # of the runs and days that they rest on
    checked_at = models.DateTimeField(null=True)
    simulated = models.BooleanField(default=False)
    rows_json = models.JSONField(encoder=StorableEncoder, default=list)
    notes = models.JSONField(encoder=StorableEncoder, default=list)

    class Meta:
        constraints = (models.UniqueConstraint(fields=("organization",), name="one_watch"),)

    def __str__(self) -> str:
        return f"Stations of {self.organization}"


class Alert(Owned):
    """One trouble of one station. It is raised once, and then follows what later days show."""

    class Kind(models.TextChoices):
        SILENCE = "silence"
        JUMP = "jump"
        DRIFT = "drift"

    station = models.CharField(max_length=20)
    kind = models.CharField(max_length=10, choices=Kind)
    first_day = models.DateField()
    last_day = models.DateField()
    signals = models.CharField(max_length=40, blank=True, default="")
    size_ns = models.FloatField(null=True)
    text = models.TextField()
    simulated = models.BooleanField(default=False)
    raised_at = models.DateTimeField(default=timezone.now)
    is_news = models.BooleanField(default=False)  # false if it came from old days, and is not mailed
    is_current = models.BooleanField(default=True)  # the newest days still show it
    dismissed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ("-first_day", "-id")

    def __str__(self) -> str:
        return f"{self.station}: {self.text}"

    @property
    def state(self) -> str:
        return "dismissed" if self.dismissed_at else "open" if self.is_current else "over"


OPEN = models.Q(is_current=True, dismissed_at=None)


class Subscription(Owned):
    """A wish for mail: for one when a campaign finishes, or else for the alerts. It ends with the membership."""

    membership = models.ForeignKey(Membership, on_delete=models.CASCADE, related_name="+")
    campaign = models.ForeignKey(Campaign, on_delete=models.CASCADE, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    last_alert = models.BigIntegerField(default=0)  # the id up to which alerts have been dealt with

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("membership",), condition=models.Q(campaign=None), name="one_for_alerts"),
            models.UniqueConstraint(fields=("membership", "campaign"), name="one_for_a_campaign"),
        )

    def __str__(self) -> str:
        return f"Mail to {self.membership} on {self.campaign or 'alerts'}"
