"""The audit log. A trigger refuses every change to its rows."""

from django.db import models
from django.utils import timezone

from ionoweb.store.models.organizations import Organization


class AuditEntry(models.Model):
    """One deed. It names people and things in words, so that it outlives them."""

    organization = models.ForeignKey(Organization, models.PROTECT, null=True, related_name="+")  # none: the site's own
    at = models.DateTimeField("time (UTC)", default=timezone.now)
    actor = models.CharField("who", max_length=150)
    action = models.CharField(max_length=40)  # such as release.published
    text = models.TextField("what")

    class Meta:
        ordering = ("-id",)
        verbose_name_plural = "audit entries"

    def __str__(self) -> str:
        return self.text
