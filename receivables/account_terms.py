"""What the replay of an account needs to know of its contract and of the supplier's settings."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from common.periods import Timeline
from receivables.interest import InterestTerms


@dataclass(frozen=True, slots=True)
class AccountTerms:
    # Gives the terms for a claim that fell due on a day.
    interest_on: Callable[[date], InterestTerms]
    # From date.min on: whether an invoice's credit waits for its refund and pays no instalment.
    keeps_surplus: Timeline[bool]
    # The days of supply that this system bills.
    first_billed_day: date = date.min
    last_day: date = date.max
    has_instalments: bool = True
