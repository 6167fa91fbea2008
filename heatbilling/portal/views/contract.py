"""A contract's terms and prices."""

from contextlib import suppress

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from common import clock
from common.errors import MissingFact
from common.money import trimmed
from customers.contract import Contract
from customers.parties import recipients
from customers.rhythm import INTERVALS
from heatbilling.portal.views.base import contract_page, own_requests, page
from heatbilling.portal.views.prices import public_tariffs
from workflows.self_service import agreement
from workflows.self_service.customer_requests import interim_days
from workflows.self_service.models import Kind
from workflows.self_service.outlook import tenancy_of


@contract_page
def terms(request: HttpRequest, contract: Contract) -> HttpResponse:
    today, tenancy = clock.today(), tenancy_of(contract.number)
    day = min(max(today, contract.start), contract.supply.end)
    book, tariff, prices = tenancy.book, contract.tariff_on(day), None
    with suppress(MissingFact):
        prices = book.prices(tariff, day, contract.terms_on(day))
    sent = own_requests(request).filter(contract=contract.number)
    return page(
        request,
        "contract",
        _("Your contract"),
        contract=contract,
        tab="contract",
        sheet=book.sheet(tariff, day),
        is_public=tariff in public_tariffs(book),
        capacity=trimmed(contract.terms_on(day).capacity_kw),
        year=contract.billing_year(day),
        rhythm=INTERVALS[contract.interval_on(day)],
        minimum_takes=[
            (label, trimmed(quantity), unit)
            for label, quantity, unit in agreement.minimum_takes(tenancy, day)
        ],
        commitment=agreement.commitment_of(contract, today=today),
        recipient=recipients([contract.number]).get(contract.number),
        prices=prices,
        is_running=today <= contract.supply.end,
        offers_interim_bill=bool(interim_days(contract, today=today)),
        requests=sent.exclude(kind=Kind.READING).order_by("-id"),
    )
