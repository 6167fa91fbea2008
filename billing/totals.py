"""Net, VAT and gross, rounded once for each rate."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from common.money import ZERO, plain, to_cents, trimmed


@dataclass(frozen=True, slots=True)
class VatTotal:
    """Part of stored events: a change of its fields needs a new schema version there."""

    rate: Decimal
    net: Decimal
    vat: Decimal

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat

    def __neg__(self) -> "VatTotal":
        return VatTotal(self.rate, ZERO - self.net, ZERO - self.vat)


class HasTotals:
    """Sums the `totals` of a settlement or an invoice over the rates."""

    __slots__ = ()

    if TYPE_CHECKING:

        @property
        def totals(self) -> Sequence[VatTotal]: ...

    @property
    def net(self) -> Decimal:
        return sum((total.net for total in self.totals), ZERO)

    @property
    def vat(self) -> Decimal:
        return sum((total.vat for total in self.totals), ZERO)

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat


def totals_of(amounts: Iterable[tuple[Decimal, Decimal, bool]]) -> tuple[VatTotal, ...]:
    """Return a total for each rate, given each line's amount, its rate, and whether it is gross."""
    net_sums: dict[Decimal, Decimal] = defaultdict(lambda: ZERO)
    gross_sums: dict[Decimal, Decimal] = defaultdict(lambda: ZERO)
    for amount, rate, is_gross in amounts:
        (gross_sums if is_gross else net_sums)[rate] += amount
    totals = []
    for rate in sorted({*net_sums, *gross_sums}):
        net, gross = net_sums[rate], gross_sums[rate]
        net_in_gross = to_cents(Fraction(gross * 100) / Fraction(100 + rate)) if gross else ZERO
        vat = to_cents(net * rate / 100) + gross - net_in_gross
        totals.append(VatTotal(trimmed(rate), net + net_in_gross, vat))
    return tuple(totals)


def signature(totals: Iterable[VatTotal]) -> str:
    """Return a text that is the same exactly when all amounts are."""
    return " ".join(
        f"{plain(total.rate)}:{total.net}:{total.vat}" for total in totals if total.net or total.vat
    )
