"""Organizations, and who belongs to them."""

from django.conf import settings
from django.core.validators import RegexValidator
from django.db import models


class Organization(models.Model):
    name = models.CharField(max_length=120)
    slug = models.SlugField(max_length=60, unique=True)
    agency_code = models.CharField(
        max_length=3,
        default="IOW",
        validators=[RegexValidator(r"\A[A-Z0-9]{3}\Z", "Give three capital letters or digits.")],
        help_text="Three characters that begin the names of the organization's products.",
    )
    only_admins_make_public = models.BooleanField(default=False, db_default=False)

    # The operator's to set:
    is_featured = models.BooleanField(
        "featured",
        default=False,
        db_default=False,
        help_text="Its public maps are on the front page and in the list of days, and answer before others'.",
    )
    barred_because = models.TextField(blank=True, default="", db_default="")  # why nothing of it may be public
    storage_limit_gb = models.PositiveIntegerField(
        "storage limit (GB)", null=True, blank=True, help_text="Leave it empty for the site's usual limit."
    )
    queued_runs_limit = models.PositiveIntegerField(
        "limit on waiting runs", null=True, blank=True, help_text="Leave it empty for the site's usual limit."
    )

    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("name", "id")

    def __str__(self) -> str:
        return self.name


class Owned(models.Model):
    """A row that belongs to an organization."""

    organization = models.ForeignKey(Organization, on_delete=models.CASCADE, related_name="+")

    class Meta:
        abstract = True


class Role(models.TextChoices):
    """Each role may do all that the ones before it may."""

    VIEWER = "viewer"
    MEMBER = "member"
    ADMIN = "admin"


class Membership(models.Model):
    organization = models.ForeignKey(Organization, on_delete=models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, on_delete=models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=10, choices=Role, default=Role.MEMBER)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=("organization", "user"), name="one_membership"),)

    def __str__(self) -> str:
        return f"{self.user} in {self.organization}"
