"""Net, VAT and gross, rounded once for each rate."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from operator import attrgetter
from typing import TYPE_CHECKING

from common.money import ZERO, plain, to_cents, trimmed

_net, _vat = attrgetter("net"), attrgetter("vat")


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
        return sum(map(_net, self.totals), ZERO)

    @property
    def vat(self) -> Decimal:
        return sum(map(_vat, self.totals), ZERO)

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat


def totals_of(amounts: Iterable[tuple[Decimal, Decimal, bool]]) -> tuple[VatTotal, ...]:
    """Return a total for each rate, given each line's amount, its rate, and whether it is gross."""
    sums: dict[Decimal, list[Decimal]] = {}
    for amount, rate, is_gross in amounts:
        sums.setdefault(rate, [ZERO, ZERO])[is_gross] += amount
    totals = []
    for rate, (net, gross) in sorted(sums.items()):
        # Decimal's 28 digits hold a tie exactly, and tell any other quotient from one.
        net_in_gross = to_cents(gross * 100 / (100 + rate)) if gross else ZERO
        vat = to_cents(net * rate / 100) + gross - net_in_gross
        totals.append(VatTotal(trimmed(rate), net + net_in_gross, vat))
    return tuple(totals)


def signature(totals: Iterable[VatTotal]) -> str:
    """Return a text that is the same exactly when all amounts are."""
    return " ".join(
        f"{plain(total.rate)}:{total.net}:{total.vat}" for total in totals if total.net or total.vat
    )
