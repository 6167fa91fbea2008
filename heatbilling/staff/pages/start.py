"""The start page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from heatbilling.access.roles import Role
from heatbilling.staff.site import Menu, Section, page


@page("", name="index", role=Role.READ_ONLY, menu=Menu(Section.START, _("Start")))
def start(request: HttpRequest) -> HttpResponse:
    return render(request, "staff/start.html", {"title": _("Start")})
