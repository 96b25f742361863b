"""A live network's latest map, and the alerts that its admins set on it."""

from django.db import models
from django.utils import timezone

from ionoweb.store.models.live import LiveNetwork
from ionoweb.store.models.organizations import Owned


class LatestMap(Owned):
    """It is replaced every minute, and holds nothing that the next map does not give again."""

    network = models.OneToOneField(LiveNetwork, on_delete=models.CASCADE, related_name="latest_map")
    time_s = models.FloatField(null=True)  # GPS time; null until there is a map
    data = models.BinaryField(default=b"")  # live.latest.Shown, packed
    sha256 = models.CharField(max_length=64, blank=True, default="")
    problem = models.TextField(blank=True, default="")  # why there is no newer one
    checked_at = models.DateTimeField(default=timezone.now)  # the mapping process's sign of life

    def __str__(self) -> str:
        return f"Map of {self.network}"


class LiveAlert(Owned):
    """A limit on ROTI or the anomaly. It is raised once, and again only after a quiet time."""

    class Quantity(models.TextChoices):
        ROTI = "roti", "ROTI"
        ANOMALY = "anomaly"

    network = models.ForeignKey(LiveNetwork, on_delete=models.CASCADE, related_name="alerts")
    quantity = models.CharField(max_length=10, choices=Quantity)
    limit = models.FloatField()  # TECU a minute, or TECU either way
    region = models.CharField(max_length=80)  # S,N,W,E
    is_raised = models.BooleanField(default=False)
    exceeded_s = models.FloatField(null=True)  # GPS time of the last map above the limit
    text = models.TextField(blank=True, default="")  # of when it was last raised
    mail_is_due = models.BooleanField(default=False)

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return f"{self.get_quantity_display()} above {self.limit:g} {self.unit} in {self.region}"

    @property
    def unit(self) -> str:
        return "TECU a minute" if self.quantity == self.Quantity.ROTI else "TECU"
