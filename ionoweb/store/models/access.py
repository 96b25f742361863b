"""Ways in: invitations, API tokens, single sign-on and attempts at a password. A secret is kept as its SHA-256."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from ionoweb.store.models.organizations import Organization, Owned, Role


class Invitation(Owned):
    """A link that lets one person join."""

    secret_sha256 = models.CharField(max_length=64, unique=True)
    role = models.CharField(max_length=10, choices=Role)
    invitee = models.CharField(max_length=120, blank=True, default="")  # a reminder for the admins
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True, blank=True)
    accepted_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"Invitation to {self.organization}"

    @property
    def status(self) -> str:
        """One of open, accepted, revoked and expired."""
        if self.accepted_at or self.revoked_at:
            return "accepted" if self.accepted_at else "revoked"
        return "open" if self.expires_at > timezone.now() else "expired"


class ApiToken(models.Model):
    """Lets a script act as its user, with the roles that the user has at the time."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=120)
    secret_sha256 = models.CharField(max_length=64, unique=True)
    ending = models.CharField(max_length=4)  # tells the user which token this is
    created_at = models.DateTimeField(auto_now_add=True)
    used_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.name


class Identity(models.Model):
    """Whom the provider of single sign-on knows an account as."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="identities")
    issuer = models.TextField()
    subject = models.CharField(max_length=255)
    organizations = models.ManyToManyField(Organization, related_name="+")  # where the provider's groups gave the role
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=("issuer", "subject"), name="one_identity"),)

    def __str__(self) -> str:
        return f"{self.subject} at {self.issuer}"


class Attempt(models.Model):
    """A recent wrong password, or a request for a reset mail. People type passwords as names, so those are hashed."""

    name_hash = models.CharField(max_length=64, db_index=True)
    address = models.CharField(max_length=64, db_index=True)
    made_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Attempt from {self.address}"
