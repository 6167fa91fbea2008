from django.db import models
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    """Each role may do all that the ones before it may."""

    # For tokens only: it submits readings and sees nothing.
    READINGS = "readings", _("Readings only")
    READ_ONLY = "read-only", _("Read only")
    CLERK = "clerk", _("Clerk")
    APPROVER = "approver", _("Approver")
    ADMINISTRATOR = "administrator", _("Administrator")

    def includes(self, other: "Role") -> bool:
        order = list(Role)
        return order.index(self) >= order.index(other)


STAFF_ROLES = [role for role in Role if role.includes(Role.READ_ONLY)]
