"""All tariffs and the market at one moment: the one place that is asked for prices."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from common.derivation import Step
from common.errors import Fault, MissingFact, Refusal
from common.periods import ONE_DAY, Period, Timeline
from common.text import Message
from tariffs.charges import Charges, Terms
from tariffs.engine import vat
from tariffs.engine.charging import Part, charges_for, parts_of
from tariffs.engine.component_prices import ComponentPrices
from tariffs.engine.contract_terms import value_of
from tariffs.engine.index_means import IndexMeans
from tariffs.engine.one_offs import OneOffCharge, one_off_charge
from tariffs.engine.schedule import indices_of
from tariffs.engine.waiting import Wait, Waiting, remembered
from tariffs.market import VAT_SERIES_OF, Market
from tariffs.measured import Measured
from tariffs.price_list import PriceList, listed_prices
from tariffs.season import Season
from tariffs.sheet import Agreed, Component, IndexBase, Sheet


@contextmanager
def _held_when_waiting() -> Iterator[None]:
    try:
        yield
    except Waiting as waiting:
        raise waiting.as_missing_fact() from None


class PriceBook:
    """Nothing in it changes, so it remembers what it has worked out."""

    def __init__(self, sheets: Iterable[Sheet], market: Market) -> None:
        self.sheets = tuple(sheets)
        self.market = market
        versions = defaultdict(list)
        for sheet in self.sheets:
            versions[sheet.id].append((sheet.valid_from, sheet))
        # Of two sheets with the same first day, the later one corrects the earlier.
        self._versions = {tariff: Timeline(each) for tariff, each in versions.items()}
        self.tariff_ids = tuple(sorted(versions))
        means = IndexMeans(market)
        self._prices: dict[Component, ComponentPrices] = {}
        for timeline in self._versions.values():
            earlier: list[ComponentPrices] = []
            for sheet in timeline.values:
                earlier = [
                    ComponentPrices(sheet, c, market, means, earlier) for c in sheet.variants
                ]
                self._prices |= {each.component: each for each in earlier}
        self._parts = remembered(self._parts_of, 4000)
        self._charges = remembered(self._charges_for, 8000)

    def _timeline(self, tariff: str) -> Timeline[Sheet]:
        if tariff not in self._versions:
            reason = Message("There is no tariff %(tariff)s. Import its file.", tariff=tariff)
            raise MissingFact(reason, "tariff")
        return self._versions[tariff]

    def versions(self, tariff: str) -> tuple[Sheet, ...]:
        """Return the sheets of `tariff`, oldest first."""
        return self._timeline(tariff).values

    def sheet(self, tariff: str, on: date) -> Sheet:
        """Return the version in force `on` a day; the first one for days before it."""
        versions = self._timeline(tariff)
        return versions.get(on) or versions.values[0]

    def _pricing_sheet(self, tariff: str, period: Period) -> Sheet:
        sheet = self.sheet(tariff, period.start)
        day = period.start
        if sheet.valid_from <= day:
            if period.end <= (sheet.valid_until or period.end):
                return sheet
            day = max(day, (sheet.valid_until or day) + ONE_DAY)
        reason = Message(
            "The tariff %(tariff)s has no prices for %(day)s; its nearest sheet is valid from"
            " %(start)s. Import the price sheet of that time.",
            tariff=tariff,
            day=day,
            start=sheet.valid_from,
        )
        raise MissingFact(reason, "tariff")

    def billing_month(self, tariff: str) -> int:
        """Return the month in which the billing year of a new contract begins."""
        return self.versions(tariff)[-1].billing_month

    def season(self, tariff: str, on: date) -> Season:
        return self.sheet(tariff, on).season

    def looks_at_the_year(self, tariff: str) -> bool:
        """Tell whether the last bill of a year can have anything to settle for those before it."""
        return any(
            each.measured
            or each.minimum_take
            or each.caps
            or each.system
            or each.layout == "blocks"
            for sheet in self.versions(tariff)
            for each in sheet.variants
        )

    def assumption(
        self, tariff: str, on: date, figure: Measured, terms: Terms
    ) -> tuple[Decimal, Step] | None:
        """Return what the sheet takes for a year's `figure` until that is measured."""
        sheet = self.sheet(tariff, on)
        formula = sheet.assumptions.get(figure.name)
        with _held_when_waiting():
            return value_of(sheet, figure.name, formula, terms) if formula else None

    def series_used(self, tariff: str) -> frozenset[str]:
        """Return the index and rate series that can move the prices of `tariff`."""
        used: set[str] = set()
        for sheet in self.versions(tariff):
            for component in sheet.variants:
                used.update(index.series for index in indices_of(sheet, component))
                if component.vat in VAT_SERIES_OF:
                    used.add(VAT_SERIES_OF[component.vat])
        return frozenset(used)

    def contract_values(self, tariff: str) -> dict[str, Message | str]:
        """Return the names under which a contract on `tariff` can have values, with labels."""
        names: dict[str, Message | str] = {
            "discount": Message("discount on all prices, in percent")
        }
        for sheet in self.versions(tariff):
            for name, meaning in sheet.names.items():
                if isinstance(meaning, Agreed):
                    names[name] = meaning.label
                elif isinstance(meaning, IndexBase) and meaning.value is None:
                    names[name] = Message("base value of %(x)s", x=meaning.index.label)
            for component in sheet.variants:
                name, label = component.name, component.label
                names[f"discount.{name}"] = Message("discount on “%(x)s”, in percent", x=label)
                kinds = {"price": Message("special price for “%(x)s”", x=label)}
                if component.clause and component.clause.base_names - sheet.names.keys():
                    kinds["base_price"] = Message("own base price for “%(x)s”", x=label)
                for kind, text in kinds.items():
                    names[f"{kind}.{name}"] = text
                    if component.layout in ("zones", "blocks"):
                        names |= {f"{kind}.{name}.{row.number}": text for row in component.rows}
        return names

    def vat_rate(self, category: str, on: date) -> Decimal:
        """Return the percentage for "heat", "standard", "reduced" or "none"."""
        with _held_when_waiting():
            return vat.rate_on(self.market, category, on)

    def charges(
        self,
        *,
        tariff: str,
        span: Period,
        terms: Terms,
        billed: Period,
        forecast_from: date | None = None,
    ) -> Charges:
        """Return what `terms` cost in `span`, a part of the settlement period `billed`.

        From `forecast_from` on, the last known price stands in for one that is waiting. Where
        `terms` lack a measured figure that a price needs, the MissingFact is a NeedsFigures.
        """
        try:
            return self._charges(tariff, span, terms, billed, forecast_from)
        except Waiting as waiting:
            raise waiting.as_missing_fact() from None

    def _charges_for(
        self, tariff: str, span: Period, terms: Terms, billed: Period, forecast_from: date | None
    ) -> Charges:
        return charges_for(self._parts(tariff, span, billed), terms, forecast_from)

    def _parts_of(self, tariff: str, span: Period, billed: Period) -> tuple[Part, ...]:
        billed = Period(min(billed.start, span.start), max(billed.end, span.end))
        return tuple(
            part
            for period in span.split_at(self._timeline(tariff).days)
            for part in parts_of(
                self._pricing_sheet(tariff, period), self._prices, self.market, period, billed
            )
        )

    def prices(self, tariff: str, on: date, terms: Terms | None = None) -> PriceList:
        """Return the whole price list `on` a day, or with `terms` that of one contract."""
        sheet = self._pricing_sheet(tariff, Period(on, on))
        with _held_when_waiting():
            entries = tuple(
                entry
                for variants in sheet.components.values()
                for entry in listed_prices(
                    [self._prices[v] for v in variants], self.market, on, terms
                )
            )
        warnings = dict.fromkeys(warning for entry in entries for warning in entry.warnings)
        return PriceList(sheet, on, entries, tuple(warnings))

    def waiting_for(self, tariff: str, on: date) -> list[Wait]:
        """Return what the prices `on` a day lack, apart from the values of single contracts."""
        if on < self.versions(tariff)[0].valid_from:
            return []
        try:
            entries = self.prices(tariff, on).entries
        except MissingFact as missing:
            return [Wait(missing.reason, missing.kind)]
        waits = (wait for entry in entries for wait in entry.waiting)
        of_contracts = ("contract-value", "figure")
        return list(dict.fromkeys(wait for wait in waits if wait.kind not in of_contracts))

    def adjustment_dates(self, tariff: str, period: Period) -> list[date]:
        """Return the days in `period` on which a price can change; VAT and seasons apart."""
        versions = self._timeline(tariff)
        days: set[date] = set()
        for part in period.split_at(versions.days):
            sheet = versions.get(part.start)
            for component in sheet.variants if sheet else ():
                own = [component.start, *self._prices[component].changes_through(part.end)]
                own += [component.end + ONE_DAY] if component.end else []
                days.update(day for day in own if day in part)
        return sorted(days - {versions.days[0]})

    def one_off(
        self,
        *,
        tariff: str,
        name: str,
        on: date,
        capacity_kw: Decimal | None = None,
        paid_for_kw: Decimal | int = 0,
        cost: Decimal | None = None,
        quantity: Decimal | None = None,
    ) -> OneOffCharge:
        """Return a one-off charge. `cost` is net; `paid_for_kw` is the most ever paid for."""
        sheet = self.sheet(tariff, on)
        if (charge := sheet.one_offs.get(name)) is None:
            cause = Message(
                "The tariff %(tariff)s has no charge “%(name)s”. It has: %(known)s",
                tariff=tariff,
                name=name,
                known=list(sheet.one_offs) or "–",
            )
            raise Refusal(Fault(cause, column="charge"))
        with _held_when_waiting():
            rate = vat.rate_on(self.market, charge.vat, on)
            return one_off_charge(
                sheet,
                charge,
                rate,
                capacity_kw=capacity_kw,
                paid_for_kw=Decimal(paid_for_kw),
                cost=cost,
                quantity=quantity,
            )
