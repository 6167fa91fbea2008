"""Proposing the next number for a contract or a customer."""

import re
from collections.abc import Collection, Iterator
from itertools import count

from django.db.models.functions import Length

from customers.models import ContractStart, CustomerDetails
from journal.models import Fact


def next_contract_number() -> str:
    return _next_number(ContractStart, "contract", first="V-1001")


def next_customer_number() -> str:
    return _next_number(CustomerDetails, "customer", first="K-1001")


def free_numbers(first: str, *, taken: Collection[str]) -> Iterator[str]:
    """Yield `first` and the numbers after it, without those that are `taken`."""
    parts = re.fullmatch(r"(.*?)([0-9]+)", first)
    assert parts, "a proposed number ends in digits"
    prefix, digits = parts.groups()
    numbers = (f"{prefix}{counter:0{len(digits)}}" for counter in count(int(digits)))
    return (number for number in numbers if number not in taken)


def _next_number(table: type[Fact], column: str, *, first: str) -> str:
    """Propose the number after the highest one that is built like the one recorded last."""
    numbers = table.objects.values_list(column, flat=True)
    latest = numbers.order_by("-position").first()
    if latest is None:
        return first
    if not (parts := re.fullmatch(r"(.*?)([0-9]+)", latest)):
        return ""
    prefix, digits = parts.groups()
    alike = numbers.filter(**{f"{column}__startswith": prefix}).alias(length=Length(column))
    proposed: str = latest
    # Again where one more digit is needed, and longer numbers are in use already.
    while numbers.filter(**{column: proposed}).exists():
        falling = alike.filter(length=len(proposed)).order_by(f"-{column}").iterator(100)
        # SQLite's `startswith` ignores case.
        counters = (each.removeprefix(prefix) for each in falling if each.startswith(prefix))
        highest = next(each for each in counters if re.fullmatch("[0-9]+", each))
        proposed = f"{prefix}{int(highest) + 1:0{len(digits)}}"
    return proposed
