from django import template
from django.http import HttpRequest

from heatbilling.access.roles import Role
from heatbilling.access.users import has_role
from heatbilling.staff.site import Link, site

register = template.Library()


@register.filter
def navigation(request: HttpRequest) -> list[tuple[object, list[Link]]]:
    return site.navigation(request)


@register.filter
def may(request: HttpRequest, role: str) -> bool:
    """`{% if request|may:"approver" %}` hides a button; the route's rule is what protects."""
    return has_role(request, Role(role))
