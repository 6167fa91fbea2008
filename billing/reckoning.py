"""Compares what a contract owes with what was issued to it."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal

from billing.settlement import Settlement, settle
from billing.totals import signature
from common.errors import MissingFact
from common.money import ZERO
from common.periods import ONE_DAY, Period, add_months
from common.text import Message
from customers.contract import Contract
from metering.consumption import Gauge
from metering.plausibility.bills import doubts_about
from tariffs.price_book import PriceBook


@dataclass(frozen=True, slots=True)
class StandingInvoice:
    """A settlement's invoice that is not cancelled. `position` is its event's."""

    position: int
    number: str
    period: Period
    kwh: Decimal
    net: Decimal
    gross: Decimal
    totals_signature: str

    @property
    def vat(self) -> Decimal:
        return self.gross - self.net


@dataclass(frozen=True, slots=True)
class ContractFacts:
    """All that settling one contract needs, apart from the prices."""

    contract: Contract
    gauge: Gauge
    invoices: Sequence[StandingInvoice] = ()
    # Pairs of an invoice's number and the totals that it may differ from.
    waivers: Set[tuple[str, str]] = frozenset()
    # The provisional figures of the interim invoices among `invoices`.
    assumed: Mapping[Period, Mapping[str, Decimal]] = field(default_factory=dict)
    # The invoices for the days before this were found right, and no fact has reached them since.
    settled_before: date = date.min

    def settle(
        self, period: Period, book: PriceBook, *, forecast_from: date | None = None
    ) -> Settlement:
        return settle(
            self.contract,
            period,
            gauge=self.gauge,
            book=book,
            assumed=self.assumed,
            forecast_from=forecast_from,
        )


@dataclass(frozen=True, slots=True)
class Reckoning:
    """One period's state. A draft with `invoices` is a correction of them.

    A draft without `settlement` only cancels: its days are no longer part of the contract.
    """

    contract: Contract
    period: Period
    status: Literal["draft", "held", "issued"]
    settlement: Settlement | None = None
    missing: MissingFact | None = None
    invoices: tuple[StandingInvoice, ...] = ()
    warnings: tuple[Message, ...] = ()
    # The period before, for comparison.
    previous: Settlement | StandingInvoice | None = None
    # Invoices that reach into this period, but that an earlier period's correction cancels.
    waits_for: tuple[StandingInvoice, ...] = ()
    just_issued: bool = False
    # The invoice stands only until a period that holds more days is due.
    awaits_longer_period: bool = False

    @property
    def issued_gross(self) -> Decimal | None:
        return sum((each.gross for each in self.invoices), ZERO) if self.invoices else None

    @property
    def gross(self) -> Decimal | None:
        """What the period costs once all is issued; None while it is held."""
        if self.status == "draft":
            return self.settlement.gross if self.settlement else ZERO
        return self.issued_gross if self.status == "issued" else None

    @property
    def difference(self) -> Decimal | None:
        """What a proposed correction adds to the issued invoices."""
        if self.status != "draft" or self.gross is None or self.issued_gross is None:
            return None
        return self.gross - self.issued_gross


def two_years_passed_on(period: Period) -> date:
    """Return the first day on which correcting `period` reaches back over two years."""
    return add_months(period.start, 24) + ONE_DAY


def reckon(facts: ContractFacts, book: PriceBook, *, until: date, today: date) -> list[Reckoning]:
    """Return the state of each period that ends by `until`, in order."""
    contract = facts.contract
    settled = [each for each in facts.invoices if each.period.end < facts.settled_before]
    in_question = facts.invoices[len(settled) :]
    unmatched = list(in_question)
    reckonings = [
        Reckoning(contract, each.period, "issued", invoices=(each,))
        for each in settled
        if each.period.end <= until
    ]
    previous: Settlement | StandingInvoice | None = settled[-1] if settled else None
    since = settled[-1].period.end + ONE_DAY if settled else None
    for period in contract.periods(until=until, since=since):
        overlapping = [each for each in in_question if each.period.overlap(period)]
        invoices = tuple(each for each in overlapping if each in unmatched)
        unmatched = [each for each in unmatched if each not in invoices]
        try:
            settlement = facts.settle(period, book)
        except MissingFact as missing:
            held = missing.with_traceback(None)
            reckonings.append(Reckoning(contract, period, "held", missing=held, invoices=invoices))
            previous = None
            continue
        if _stands(invoices, settlement, facts.waivers):
            reckonings.append(Reckoning(contract, period, "issued", settlement, invoices=invoices))
            previous = invoices[0]
        else:
            warnings = (
                *settlement.warnings,
                *(
                    doubt
                    for each in (settlement.consumption, *settlement.water.values())
                    for doubt in doubts_about(each, contract, settlement.season)
                ),
                *_warnings_of_time(period, today, corrects=bool(invoices)),
            )
            waits_for = tuple(each for each in overlapping if each not in invoices)
            reckonings.append(
                Reckoning(
                    contract,
                    period,
                    "draft",
                    settlement,
                    None,
                    invoices,
                    warnings,
                    previous,
                    waits_for,
                )
            )
            previous = settlement
    reckonings += _without_a_period(unmatched, contract, until, today)
    return sorted(reckonings, key=lambda each: each.period)


def settled_before(states: Sequence[Reckoning]) -> date:
    """Return the first day of one contract's `states` that is not rightly invoiced."""
    day = date.min
    for state in states:
        follows = state.period.start == max(day, state.contract.first_billed_day)
        if state.status != "issued" or state.awaits_longer_period or not follows:
            break
        day = state.period.end + ONE_DAY
    return day


def _stands(
    invoices: Sequence[StandingInvoice], settlement: Settlement, waivers: Set[tuple[str, str]]
) -> bool:
    if len(invoices) != 1:
        return False
    [invoice], owed = invoices, signature(settlement.totals)
    if invoice.period != settlement.period:
        return False
    return invoice.totals_signature == owed or (invoice.number, owed) in waivers


def _without_a_period(
    invoices: Sequence[StandingInvoice], contract: Contract, until: date, today: date
) -> Iterator[Reckoning]:
    for invoice in invoices:
        period = invoice.period
        last = min(period.end, contract.supply.end)
        if last > until:
            continue
        if max(period.start, contract.first_billed_day) <= last:
            # The contract runs on after all, or is billed less often.
            yield Reckoning(
                contract, period, "issued", invoices=(invoice,), awaits_longer_period=True
            )
        else:
            warnings = tuple(_warnings_of_time(period, today, corrects=True))
            yield Reckoning(contract, period, "draft", invoices=(invoice,), warnings=warnings)


def _warnings_of_time(period: Period, today: date, *, corrects: bool) -> Iterator[Message]:
    if corrects and today >= two_years_passed_on(period):
        yield Message(
            "The correction reaches back over two years; § 21 AVBFernwärmeV limits such claims."
        )
    if period.end > today and not corrects:
        yield Message("The period has not ended yet.")
