"""Published biases. Triggers refuse every change to these rows but a release's one withdrawal."""

from django.db import models

from ionoweb.store.models.organizations import Organization, Owned
from ionoweb.store.models.text import StorableEncoder


class Catalogue(models.Model):
    """Who may see an organization's releases. Without a row, only its members may."""

    organization = models.OneToOneField(Organization, models.CASCADE, primary_key=True, related_name="catalogue")
    is_public = models.BooleanField(default=False)
    barred_because = models.TextField(blank=True, default="", db_default="")  # why the operator keeps it private

    def __str__(self) -> str:
        return f"Releases of {self.organization}"


class BiasRelease(Owned):
    """A day's biases, or their mean over days of one month. It keeps its own record of runs and people."""

    number = models.PositiveIntegerField()
    first_day = models.DateField()
    last_day = models.DateField()
    simulated = models.BooleanField()
    datum = models.TextField()
    comment = models.TextField(blank=True, default="")
    notes = models.JSONField(encoder=StorableEncoder)
    runs = models.JSONField(encoder=StorableEncoder)  # origins.SourceRun
    stations = models.JSONField(encoder=StorableEncoder)  # drafts.Equipment: on each station's first day, and changed
    left_out = models.JSONField(encoder=StorableEncoder)
    credits = models.JSONField(encoder=StorableEncoder, default=list, db_default=[])  # sentences on copied values
    withheld_from = models.JSONField(default=list, db_default=[])  # addresses at which it would have lost biases
    files = models.JSONField()  # release_files.StoredFile
    bias_count = models.PositiveIntegerField()  # the database takes no more rows than this
    fingerprint = models.CharField(max_length=64)  # of the runs and the unpublished stations
    published_by = models.CharField(max_length=150)
    published_at = models.DateTimeField()

    withdrawn_by = models.CharField(max_length=150, blank=True, default="")
    withdrawn_at = models.DateTimeField(null=True, blank=True)
    withdrawal_reason = models.TextField(blank=True, default="")

    class Meta:
        ordering = ("-number",)
        indexes = (models.Index(fields=("organization", "last_day")),)
        constraints = (
            models.UniqueConstraint(fields=("organization", "number"), name="one_release_per_number"),
            models.UniqueConstraint(
                fields=("organization", "fingerprint"), condition=models.Q(withdrawn_at=None), name="published_once"
            ),
        )

    def __str__(self) -> str:
        return f"Release {self.number}"

    @property
    def period(self) -> str:
        return "day" if self.first_day == self.last_day else "month"


class ReleasedBias(Owned):
    """The delay of `obs1` minus that of `obs2`, in a satellite or in a receiver."""

    release = models.ForeignKey(BiasRelease, on_delete=models.CASCADE, related_name="biases")
    system = models.CharField(max_length=1)
    satellite = models.CharField(max_length=10, blank=True, default="")
    station = models.CharField(max_length=20, blank=True, default="")
    obs1 = models.CharField(max_length=4)
    obs2 = models.CharField(max_length=4)
    value_ns = models.FloatField()
    sigma_ns = models.FloatField(null=True)
    days = models.PositiveSmallIntegerField()  # that went into the value
    valid_from = models.DateTimeField(null=True)  # null if the bias holds throughout the release
    valid_until = models.DateTimeField(null=True)
    svn = models.CharField(max_length=4, blank=True, db_default="", default="")
    source = models.TextField(blank=True, db_default="", default="")  # the method, or whose value was copied

    class Meta:
        ordering = ("id",)
        indexes = (models.Index(fields=("organization", "station", "satellite")),)

    def __str__(self) -> str:
        return f"{self.station or self.satellite} {self.obs1}-{self.obs2}"
