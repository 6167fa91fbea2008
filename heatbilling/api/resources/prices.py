"""Tariffs, their prices, and the index values that prices follow."""

from typing import Any, get_args

from rest_framework import serializers

from common import clock
from customers import queries as customers
from heatbilling.access.rules import allow
from heatbilling.api.endpoint import AsKnown, Correctable, Endpoint, reads, records
from heatbilling.api.errors import not_found
from heatbilling.api.fields import (
    Day,
    Derivation,
    Exact,
    Figure,
    Input,
    Said,
    Shape,
    Text,
    Whole,
    texts,
)
from heatbilling.api.paging import ByPosition, matching, page, page_of
from heatbilling.api.resources.facts import recorder
from journal.outcome import Outcome
from tariffs import links, models, operations, queries
from tariffs.events import VatMethod
from tariffs.imports import INDICES, RATES
from tariffs.set_prices import set_price
from workflows.access.permissions import May


class TariffVersion(Shape):
    position = serializers.IntegerField()
    tariff = Said()
    name = Said()
    valid_from = Day()
    text = Said(help_text="The tariff file.")


class TariffQuery(ByPosition):
    tariff = Text(required=False)


class TariffFile(Input):
    text = Text(max_length=1_000_000, trim_whitespace=False, help_text="The tariff file, in TOML.")


@allow(May.READ, write=May.PUBLISH_PRICES)
class Tariffs(Endpoint):
    @reads(page_of(TariffVersion), TariffQuery, name="listTariffs")
    def get(self, query: dict[str, Any]) -> Any:
        """List the published versions of tariffs"""
        rows = models.TariffVersion.objects.known(query["known_at"])
        return page(self.request, matching(rows, query, tariff="tariff"), query)

    @records(TariffFile, query=Correctable, name="publishTariff")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Publish a version of a tariff"""
        text = data["text"].encode()
        return operations.publish_tariff(text, file_name="API", correct=options["correct"])


class Price(Shape):
    component = Said()
    row = serializers.IntegerField()
    label = Said()  # type: ignore[assignment]
    unit = Said()
    since = Day()
    vat_rate = Figure()
    net = Figure(source="net_price", allow_null=True)
    gross = Figure(source="gross_price", allow_null=True)
    derivation = Derivation(source="price.derivation", allow_null=True)
    waiting_for = serializers.SerializerMethodField(help_text="Why the price is null.")

    def get_waiting_for(self, entry: Any) -> list[str]:
        return [str(wait.reason) for wait in entry.waiting]


class PriceList(Shape):
    tariff = Said(source="sheet.id")
    on = Day()
    prices = Price(source="entries", many=True)
    warnings = texts()


class PriceQuery(AsKnown):
    on = Day(default=clock.today, help_text="Today, if left out.")
    contract = Text(required=False, help_text="Use this contract's capacity and agreed values.")


@allow(May.READ)
class Prices(Endpoint):
    @reads(PriceList, PriceQuery, name="getPrices")
    def get(self, query: dict[str, Any], tariff: str) -> Any:
        """Read a tariff's prices on a day, each with its derivation"""
        known_at, terms = query["known_at"], None
        if tariff not in queries.tariff_ids(known_at):
            raise not_found(tariff)
        if "contract" in query:
            terms = customers.contract(query["contract"], known_at).terms_on(query["on"])
        return queries.price_book(known_at).prices(tariff, query["on"], terms)


class SeriesQuery(ByPosition):
    series = Text(required=False)


class IndexValue(Shape):
    position = serializers.IntegerField()
    series = Said()
    period = Said()
    value = Figure()
    base_year = serializers.IntegerField(allow_null=True)
    published_on = Day(allow_null=True)
    status = Said()


@allow(May.READ)
class Indices(Endpoint):
    @reads(page_of(IndexValue), SeriesQuery, name="listIndices")
    def get(self, query: dict[str, Any]) -> Any:
        """List index values"""
        rows = models.IndexValue.objects.known(query["known_at"])
        return page(self.request, matching(rows, query, series="series"), query)

    post = recorder(INDICES)


class Rate(Shape):
    position = serializers.IntegerField()
    series = Said()
    valid_from = Day()
    value = Figure()


@allow(May.READ)
class Rates(Endpoint):
    @reads(page_of(Rate), SeriesQuery, name="listRates")
    def get(self, query: dict[str, Any]) -> Any:
        """List VAT rates, interest rates and CO2 prices"""
        rows = models.Rate.objects.known(query["known_at"])
        return page(self.request, matching(rows, query, series="series"), query)

    post = recorder(RATES)


class VatChoice(Input):
    change_on = Day()
    method = serializers.ChoiceField(get_args(VatMethod))


@allow(May.CHOOSE_VAT_METHOD)
class VatMethods(Endpoint):
    @records(VatChoice, name="chooseVatMethod")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Choose how periods that span a change of VAT are taxed"""
        return operations.choose_vat_method(**data)


class RateConfirmation(Input):
    series = Text()
    through = Day()


@allow(May.KEEP_INDICES)
class RateConfirmations(Endpoint):
    @records(RateConfirmation, name="confirmRate")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Confirm that no change of a statutory rate is missing"""
        return operations.confirm_rate(**data)


class LatePublication(Input):
    series = Text()
    adjustment_on = Day()


@allow(May.KEEP_INDICES)
class LatePublications(Endpoint):
    @records(LatePublication, name="confirmLatePublication")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Confirm that an index was not published by an adjustment date"""
        return operations.confirm_late_publication(today=clock.today(), **data)


class Link(Input):
    series = Text()
    base_year = Whole(required=False, max_value=2200)
    successor = Text(required=False)
    successor_base_year = Whole(required=False, max_value=2200)
    valid_from = Day(required=False)
    factor = Exact(required=False)


@allow(May.KEEP_INDICES)
class Links(Endpoint):
    @records(Link, query=Correctable, name="linkSeries")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Link an index to its successor after a rebasing

        What is left out is worked out from the values that overlap.
        """
        proposal = links.propose_link(today=clock.today(), **data)
        return links.record_link(proposal.link, correct=options["correct"])


class LowerPrice(Input):
    tariff = Text()
    component = Text()
    row = Whole(required=False, help_text="As in the price list, where there are several.")
    valid_from = Day()
    price = Exact(help_text="In the unit that the tariff prints.")


@allow(May.PUBLISH_PRICES)
class LowerPrices(Endpoint):
    @records(LowerPrice, query=Correctable, name="setLowerPrice")
    def post(self, data: dict[str, Any], options: dict[str, Any]) -> Outcome:
        """Charge less than a clause allows, until its next adjustment"""
        return set_price(correct=options["correct"], **data)


ROUTES: dict[str, type[Endpoint]] = {
    "tariffs/": Tariffs,
    "prices/<str:tariff>/": Prices,
    "lower-prices/": LowerPrices,
    "indices/": Indices,
    "index-links/": Links,
    "rates/": Rates,
    "vat-methods/": VatMethods,
    "rate-confirmations/": RateConfirmations,
    "late-publications/": LatePublications,
}
