"""What the operator is shown: backups, checks and notices. These rows belong to no organization."""

from django.db import models
from django.utils import timezone

from ionoweb.store.models.text import StorableEncoder


class Upkeep(models.Model):
    """One backup, or one check of the stored data. The newest comes first."""

    class Kind(models.TextChoices):
        BACKUP = "backup"
        CHECK = "check"

    class Outcome(models.TextChoices):
        SOUND = "sound"
        DAMAGED = "damaged"  # it ran to its end, and found damage
        FAILED = "failed"  # it did not run to its end

    kind = models.CharField(max_length=10, choices=Kind)
    started_at = models.DateTimeField()
    finished_at = models.DateTimeField(default=timezone.now)
    outcome = models.CharField(max_length=10, choices=Outcome)
    summary = models.TextField()
    findings = models.JSONField(encoder=StorableEncoder, default=list, blank=True)  # one sentence each

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.finished_at:%Y-%m-%d %H:%M} UTC"


class Notice(models.Model):
    """Something that the operator was told. The newest comes first."""

    subject = models.TextField()
    text = models.TextField()
    created_at = models.DateTimeField(auto_now_add=True)
    mail_is_due = models.BooleanField(default=True)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.subject
