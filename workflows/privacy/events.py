from common.text import Message
from journal.payloads import Payload


class CustomerErased(Payload):
    event_type = "privacy.customer-erased"
    retractable = False

    customer: str

    def stream(self) -> str:
        return f"customer:{self.customer}"

    def describe(self) -> Message:
        return Message("Personal data of customer %(customer)s erased", customer=self.customer)
