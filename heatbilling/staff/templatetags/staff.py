from django import template
from django.http import HttpRequest

from heatbilling.staff.kit.links import Action, onward
from heatbilling.staff.kit.wording import for_pages, signed_percent
from heatbilling.staff.site import Navigation, site
from heatbilling.staff.start.first_steps import way_on
from workflows.access.permissions import May
from workflows.access.roles import Role
from workflows.access.users import has_role

register = template.Library()
register.filter(for_pages)
register.filter(signed_percent)


@register.inclusion_tag("staff/start/way.html", takes_context=True)
def way_to_the_first_bill(context: template.Context) -> dict[str, object]:
    request, job = context["request"], context.get("job")
    leads_to = job.arguments.get("next", "") if job else onward(request)
    return {"request": request, "way": way_on(leads_to)}


@register.filter
def navigation(request: HttpRequest) -> Navigation:
    return site.navigation(request)


@register.filter
def may(request: HttpRequest, act: str | Role) -> bool:
    """`{% if request|may:"issue_invoices" %}` hides a button; the route's rule is what protects."""
    return has_role(request, act if isinstance(act, Role) else getattr(May, act.upper()))


@register.filter
def may_open(request: HttpRequest, action: Action) -> bool:
    return action.is_open_to(request)
