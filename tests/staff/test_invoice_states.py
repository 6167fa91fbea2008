from datetime import date
from decimal import Decimal

from billing import issuing
from receivables import operations
from tests.staff.office import TODAY, add_supplied, issue


def test_the_list_says_what_is_paid_open_and_overdue(visit, settings):
    def states():
        return [
            each.text for each in visit("invoices/").main.xpath("//td/*[contains(@class, 'badge')]")
        ][::-1]

    add_supplied("V1", "V2", "V3", "V4")
    issue("V1", "V2", "V3", "V4")
    operations.record_payment("V1", day=TODAY, amount=Decimal("1761.20"))
    operations.record_payment("V2", day=TODAY, amount=Decimal("1761.19"))
    issuing.cancel("RE-000004", reason="wrong address", today=TODAY)
    settings.BUSINESS_DATE = date(2026, 1, 30)
    assert states() == ["paid", "open", "open", "cancelled"]
    settings.BUSINESS_DATE = date(2026, 1, 31)
    assert states() == ["paid", "overdue", "overdue", "cancelled"]
    assert "RE-000002 overdue" in visit("invoices/RE-000002/")
