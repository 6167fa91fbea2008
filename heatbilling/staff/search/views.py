"""The page behind the search box."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from billing.models import IssuedDocument
from heatbilling.staff.kit import listings
from heatbilling.staff.kit.links import contract_url, invoice_url, url
from heatbilling.staff.search import searching
from heatbilling.staff.search.searching import MOST_HITS, Hits
from heatbilling.staff.site import page
from workflows.access.permissions import May


@page("search/", name="search", role=May.READ)
def search(request: HttpRequest) -> HttpResponse:
    text = " ".join(request.GET.get("q", "").replace("\0", "").split())[:200]
    hits = searching.exact_hits(text)
    if text and len(hits) != 1:
        hits = searching.search(text)
    if len(hits) == 1:
        return redirect(_address_of(hits))
    documents = IssuedDocument.objects.filter(number__in=hits.invoices[:MOST_HITS])
    found = [
        (_("Contracts"), listings.contract_table(request, hits.contracts[:MOST_HITS])),
        (_("Meters"), listings.meter_table(request, hits.meters[:MOST_HITS])),
        (_("Invoices"), listings.invoice_table(request, documents)),
    ]
    context = {
        "title": _("Search results"),
        "text": text,
        "found": [(heading, table) for heading, table in found if table.count],
        "has_more": max(map(len, (hits.contracts, hits.meters, hits.invoices))) > MOST_HITS,
    }
    return render(request, "staff/search/search.html", context)


def _address_of(hit: Hits) -> str:
    if hit.contracts:
        return contract_url(hit.contracts[0])
    return url("meter", hit.meters[0]) if hit.meters else invoice_url(hit.invoices[0])
