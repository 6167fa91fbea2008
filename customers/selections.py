"""Contracts chosen in the database, for lists that must stay quick in a city."""

from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from customers.models import ContractEnd, ContractStart, TariffChange, VoidContract


def supplied_on(day: date) -> QuerySet[ContractStart]:
    ended = ContractEnd.objects.known().filter(contract=OuterRef("contract"), end__lt=day)
    void = VoidContract.objects.known().filter(contract=OuterRef("contract"))
    return ContractStart.objects.known().filter(~Exists(ended), ~Exists(void), start__lte=day)


def with_tariff_on(starts: QuerySet[ContractStart], day: date) -> QuerySet[Any]:
    """Give each of `starts` the tariff that it has on `day`, as `tariff_now`."""
    changes = TariffChange.objects.known().filter(
        contract=OuterRef("contract"), valid_from__lte=day
    )
    latest = Subquery(changes.order_by("-valid_from").values("tariff")[:1])
    return starts.annotate(tariff_now=Coalesce(latest, "tariff"))


def tariffs_in_use(day: date) -> set[str]:
    # Few contracts ever change their tariff, and only these need a look at their changes.
    changes = Exists(TariffChange.objects.known().filter(contract=OuterRef("contract")))
    changed = with_tariff_on(supplied_on(day).filter(changes), day)
    return {
        *supplied_on(day).filter(~changes).values_list("tariff", flat=True).distinct(),
        *changed.values_list("tariff_now", flat=True).distinct(),
    }
