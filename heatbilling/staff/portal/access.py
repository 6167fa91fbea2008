"""Letting customers into the portal: activation codes by letter, by e-mail or on the screen."""

from collections.abc import Sequence

from django.contrib import messages
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from common import clock
from common.errors import Refusal
from common.text import Message
from customers.parties import parties
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.site import page
from heatbilling.web.responses import download, site_of
from workflows.access.locked_names import locked_names, unlock
from workflows.access.permissions import May
from workflows.self_service import accounts, invitations
from workflows.self_service.models import Access, ActivationCode

# So many letters or mails fit into one request. The command has no such limit.
_AT_ONCE = 100


def _letters(request: HttpRequest, customers: Sequence[str]) -> HttpResponseBase:
    today = clock.today()
    codes = accounts.new_codes(customers, today=today)
    pdf = invitations.letters(codes, site=site_of(request), today=today)
    accounts.keep_codes(codes)
    return download(pdf, f"Portalzugang-{today}.pdf", "application/pdf")


def _invite(request: HttpRequest, customers: Sequence[str]) -> None:
    count = 0
    try:
        for code in accounts.new_codes(customers, today=clock.today()):
            invitations.invite(code, site=site_of(request))
            count += 1
    except Refusal as refusal:
        messages.error(request, str(refusal))
    if count:
        messages.success(request, str(Message("Invitations sent: %(count)s", count=count)))


@page("portal/access/<path:number>/", name="portal-access", role=May.READ)
def access(request: HttpRequest, number: str) -> HttpResponseBase:
    party, today, shown = parties([number]).get(number), clock.today(), None
    if party is None:
        raise Http404
    match request.POST.get("do"):
        case "letter":
            return _letters(request, [number])
        case "invite":
            _invite(request, [number])
            return redirect(request.path)
        case "show":
            [shown] = accounts.new_codes([number], today=today)
            accounts.keep_codes([shown])
        case "unlock":
            unlock(accounts.sign_in_of(number) or "")
            return redirect(request.path)
        case "revoke":
            accounts.revoke(number)
            messages.success(request, _("The access and any code no longer work."))
            return redirect(request.path)
    granted = Access.objects.filter(customer=number).select_related("user").first()
    context = {
        "title": _("Portal access"),
        "crumbs": [Action(f"{lookups.name_of(party)} · {number}", url("customer", number))],
        "party": party,
        "access": granted,
        "is_locked": bool(granted and granted.user.username in locked_names()),
        "code": ActivationCode.objects.filter(customer=number, valid_until__gte=today).first(),
        "shown": shown,
    }
    return render(request, "staff/portal/access.html", context)


@page("portal/invitations/", name="portal-invitations", role=May.READ)
def invite_all(request: HttpRequest) -> HttpResponseBase:
    today = clock.today()
    uninvited = invitations.uninvited(today=today)
    if request.method == "POST":
        by_mail = request.POST.get("do") == "invite"
        chosen = invitations.first_of(uninvited, _AT_ONCE, with_email=by_mail)
        if not chosen:
            messages.info(request, _("Nobody is left to invite in this way."))
        elif by_mail:
            _invite(request, chosen)
        elif request.POST.get("do") == "letter":
            return _letters(request, chosen)
        return redirect(request.path)
    context = {
        "title": _("Invite customers to the portal"),
        "crumbs": [Action(_("Customers' requests"), url("portal-requests"))],
        "with_access": Access.objects.count(),
        "invited": ActivationCode.objects.filter(valid_until__gte=today).count(),
        "uninvited": uninvited.count(),
        "at_once": _AT_ONCE,
    }
    return render(request, "staff/portal/invitations.html", context)
