from common.text import Message
from customers.events import ContractFact


class PaymentRepeated(ContractFact):
    """What came in as `key` is the payment `same_as` again, and so is not on the account."""

    event_type = "receivables.payment-repeated"

    key: str
    same_as: str

    def describe(self) -> Message:
        return Message("A payment was reported again in another way, and counts once")
