from django.conf import settings
from django.db import models

from workflows.access.roles import Role


class StaffMember(models.Model):
    """Makes a user staff. A user without this row is a customer, whatever else is set."""

    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True, related_name="staff_member"
    )
    role = models.TextField(choices=Role)


class Token(models.Model):
    """An API token. Only a digest of its secret is kept."""

    name = models.TextField()
    role = models.TextField(choices=Role)
    digest = models.TextField(unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    created_by = models.TextField()
    expires_on = models.DateField(null=True)
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["name"], condition=models.Q(revoked_at=None), name="token_name"
            )
        ]
