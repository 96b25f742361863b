"""Campaigns and their input files."""

from django.conf import settings
from django.db import models

from ionoweb.common.packing import from_json
from ionoweb.pipeline.plans import Correction, Source
from ionoweb.store.models.organizations import Owned
from ionoweb.store.models.text import StorableEncoder


def campaign_folder(organization_id: int, campaign_id: int) -> str:
    """Return the folder of the storage that holds all of a campaign's files."""
    return f"organizations/{organization_id}/campaigns/{campaign_id}"


class Campaign(Owned):
    name = models.CharField(max_length=200)
    description = models.TextField(blank=True, default="")
    is_public = models.BooleanField(default=False, help_text="Anyone may see the results. Input files stay private.")
    barred_because = models.TextField(blank=True, default="", db_default="")  # why the operator keeps it private
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.name

    @property
    def folder(self) -> str:
        return campaign_folder(self.organization_id, self.pk)

    def input_path(self, sha256: str) -> str:
        """Return where the storage keeps an input file. No name from a user is part of it."""
        return f"{self.folder}/inputs/{sha256}"


class InputFile(Owned):
    """One file, out of its archive. Its checksum is the key of its Source. An unusable file's bytes are not kept."""

    campaign = models.ForeignKey(Campaign, on_delete=models.CASCADE, related_name="files")
    name = models.TextField()
    sha256 = models.CharField(max_length=64)
    size = models.BigIntegerField()
    kind = models.CharField(max_length=20)
    origin = models.TextField(blank=True, default="", help_text="Where it was downloaded from. Blank for an upload.")
    source_json = models.JSONField(encoder=StorableEncoder)
    correction_json = models.JSONField(encoder=StorableEncoder, default=dict, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("name", "id")
        constraints = (models.UniqueConstraint(fields=("campaign", "sha256"), name="one_file_per_checksum"),)

    def __str__(self) -> str:
        return self.name

    @property
    def source(self) -> Source:
        return from_json(Source, self.source_json)

    @property
    def correction(self) -> Correction:
        return from_json(Correction, self.correction_json)


class Deletion(Owned):
    """A deleted campaign's or run's folder, remembered until its files are surely gone."""

    folder = models.TextField()
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.folder
