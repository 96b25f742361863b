"""What results and releases were when they were stored."""

from django.db import models

from ionoweb.store.models.organizations import Owned
from ionoweb.store.models.releases import BiasRelease
from ionoweb.store.models.runs import Run


class Checksum(Owned):
    """The SHA-256 of one part of a run's result or of a release: a file, or its rows in one table."""

    run = models.ForeignKey(Run, models.CASCADE, null=True, db_index=False, related_name="checksums")
    release = models.ForeignKey(BiasRelease, models.CASCADE, null=True, db_index=False, related_name="checksums")
    part = models.CharField(max_length=100)  # a name within the result's folder, or a table's name
    sha256 = models.CharField(max_length=64)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("run", "part"), name="one_checksum_in_a_run"),
            models.UniqueConstraint(fields=("release", "part"), name="one_checksum_in_a_release"),
        )

    def __str__(self) -> str:
        return self.part
