"""The facts behind prices: sheets, index values, statutory rates and the supplier's choices."""

from datetime import date
from typing import Literal

from common.text import Message
from journal.payloads import Exact, Payload
from tariffs.index_periods import span_of
from tariffs.market import IndexStatus

# Each day's rate applies, or the rate on a period's last day covers the whole period.
VatMethod = Literal["by-day", "period-end"]


class TariffPublished(Payload):
    """One version of a price sheet. The text is kept, so that a clerk can read what was billed."""

    event_type = "tariffs.tariff-published"

    tariff: str
    valid_from: date
    name: str
    text: str

    def stream(self) -> str:
        return f"tariff:{self.tariff}"

    def effective_on(self) -> date:
        return self.valid_from

    def describe(self) -> Message:
        return Message(
            "Tariff %(tariff)s in the version of %(day)s", tariff=self.tariff, day=self.valid_from
        )


class IndexPublished(Payload):
    event_type = "tariffs.index-published"

    series: str
    period: str
    value: Exact
    base_year: int | None = None
    # When the period first had a value. A revision keeps it, as a clause's fallback asks for it.
    published_on: date | None = None
    revised_on: date | None = None
    status: IndexStatus = "final"

    def stream(self) -> str:
        return f"index:{self.series}"

    def effective_on(self) -> date:
        return span_of(self.period).start

    def describe(self) -> Message:
        return Message(
            "Index %(series)s for %(period)s is %(value)s",
            series=series_on_base(self.series, self.base_year),
            period=self.period,
            value=self.value,
        )


class RateSet(Payload):
    """A VAT rate, an interest rate or a CO2 price holds from a day on."""

    event_type = "tariffs.rate-set"

    series: str
    valid_from: date
    value: Exact
    # True if it came with the product, and not from the operator or a service.
    shipped: bool = False

    def stream(self) -> str:
        return f"rate:{self.series}"

    def effective_on(self) -> date:
        return self.valid_from

    def describe(self) -> Message:
        return Message(
            "Rate %(series)s is %(value)s from %(day)s",
            series=self.series,
            value=self.value,
            day=self.valid_from,
        )


class RateConfirmed(Payload):
    """No change of the rate is missing from `since` through `through`."""

    event_type = "tariffs.rate-confirmed"

    series: str
    since: date
    through: date

    def stream(self) -> str:
        return f"rate:{self.series}"

    def effective_on(self) -> date:
        return self.since

    def describe(self) -> Message:
        return Message(
            "Rate %(series)s is confirmed through %(day)s", series=self.series, day=self.through
        )


class VatMethodChosen(Payload):
    event_type = "tariffs.vat-method-chosen"

    series: str
    change_on: date
    method: VatMethod

    def stream(self) -> str:
        return f"rate:{self.series}"

    def effective_on(self) -> date:
        return self.change_on

    def describe(self) -> Message:
        if self.method == "period-end":
            return Message(
                "For the VAT change of %(day)s, the rate on a period's last day covers the period",
                day=self.change_on,
            )
        return Message("For the VAT change of %(day)s, each day's rate applies", day=self.change_on)


class SeriesLinked(Payload):
    """See `market.SeriesLink`."""

    event_type = "tariffs.series-linked"

    series: str
    base_year: int | None
    successor: str
    successor_base_year: int | None
    valid_from: date
    factor: Exact | None = None
    old_base_value: Exact | None = None
    new_base_value: Exact | None = None

    def stream(self) -> str:
        return f"index:{self.series}"

    def effective_on(self) -> date:
        return self.valid_from

    def describe(self) -> Message:
        if self.factor is not None:
            how = Message("chain factor %(factor)s", factor=self.factor)
        else:
            assert self.old_base_value is not None and self.new_base_value is not None
            how = Message(
                "base value %(new)s in place of %(old)s",
                new=self.new_base_value,
                old=self.old_base_value,
            )
        return Message(
            "From %(day)s, %(successor)s continues %(series)s with %(how)s",
            day=self.valid_from,
            successor=series_on_base(self.successor, self.successor_base_year),
            series=series_on_base(self.series, self.base_year),
            how=how,
        )


class LatePublicationConfirmed(Payload):
    """A clerk's word that a window's values were not all published on an adjustment date."""

    event_type = "tariffs.late-publication-confirmed"

    series: str
    adjustment_on: date

    def stream(self) -> str:
        return f"index:{self.series}"

    def effective_on(self) -> date:
        return self.adjustment_on

    def describe(self) -> Message:
        return Message(
            "Index %(series)s was not fully published on %(day)s",
            series=self.series,
            day=self.adjustment_on,
        )


class PriceSet(Payload):
    """See `market.SetPrice`."""

    event_type = "tariffs.price-set"

    tariff: str
    component: str
    row: int
    valid_from: date
    price: Exact

    def stream(self) -> str:
        return f"tariff:{self.tariff}"

    def effective_on(self) -> date:
        return self.valid_from

    def describe(self) -> Message:
        return Message(
            "Tariff %(tariff)s charges at most %(price)s for %(component)s (row %(row)s)"
            " from %(day)s",
            tariff=self.tariff,
            price=self.price,
            component=self.component,
            row=self.row,
            day=self.valid_from,
        )


class IndexSourceSet(Payload):
    """Where in Destatis' database a series is fetched from."""

    event_type = "tariffs.index-source-set"

    series: str
    table: str
    codes: tuple[str, ...] = ()

    def stream(self) -> str:
        return f"index:{self.series}"

    def describe(self) -> Message:
        return Message(
            "Index %(series)s is fetched from Destatis: %(source)s",
            series=self.series,
            source=[self.table, *self.codes],
        )


def series_on_base(series: str, base_year: int | None) -> str:
    return series if base_year is None else f"{series} ({base_year}=100)"
