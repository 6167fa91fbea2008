"""The letters that no other event calls for."""

from datetime import date

from common.text import Message
from customers.events import ContractFact


class LetterOrdered(ContractFact):
    """`day` is the letter's date."""

    retractable = False

    day: date

    def effective_on(self) -> date:
        return self.day


class PriceNoticeOrdered(LetterOrdered):
    event_type = "papers.price-notice-ordered"

    valid_from: date

    def describe(self) -> Message:
        return Message("Notice of the prices from %(day)s ordered", day=self.valid_from)


class ConsumptionLetterOrdered(LetterOrdered):
    event_type = "papers.consumption-letter-ordered"

    month: date

    def describe(self) -> Message:
        return Message("Consumption information for %(month)s ordered", month=f"{self.month:%Y-%m}")
