"""Taking back a contract that should never have been entered."""

from datetime import date

from banking.models import Cancellation, Order
from banking.overtaken import unfetched_orders
from banking.runs import take_out
from billing.models import IssuedDocument
from common.errors import Fault, Refusal
from common.text import Message
from customers import changes, formats
from customers import queries as customers
from journal.outcome import Outcome
from journal.transactions import writing
from receivables.models import Payment, Reversal
from receivables.operations import void_account


def void_contract(number: str, *, reason: str, today: date) -> Outcome:
    """Void a contract with its plans and unpaid instalments, or say what stands in the way."""
    if not formats.checked_text(reason, "reason").strip():
        raise Refusal(Fault(Message("A value is required."), column="reason"))
    with writing():
        contract = customers.contract(number)
        if contract.voided:
            return Outcome(skipped=1)
        take_out(list(unfetched_orders().filter(contract=number, kind="debit")), today)
        if obstacles := [*_standing_invoices(number), *_standing_orders(number)]:
            raise Refusal(*obstacles)
        void_account(number, today=today)
        changes.mark_void(contract, reason=reason.strip())
    return Outcome(recorded=1)


def _standing_invoices(number: str) -> list[Message]:
    documents = IssuedDocument.objects.known().filter(contract=number).order_by("counter")
    cancelled = {each.cancels for each in documents}
    standing = [
        each.number for each in documents if each.kind == "invoice" and each.number not in cancelled
    ]
    cause = Message(
        "Contract %(contract)s has issued invoices: %(invoices)s. Cancel them first. If heat was"
        " supplied, record a move-out or a change of customer instead.",
        contract=number,
        invoices=standing,
    )
    return [cause] if standing else []


def _standing_orders(number: str) -> list[Message]:
    cancelled = Cancellation.objects.known().filter(contract=number).values("key")
    returned = Reversal.objects.known().filter(contract=number).values("key")
    payments = Payment.objects.known().filter(contract=number, debit__isnull=False)
    orders = Order.objects.known().filter(contract=number).exclude(key__in=cancelled)
    orders = orders.exclude(key__in=payments.filter(key__in=returned).values("debit"))
    runs = sorted(set(orders.values_list("run", flat=True)))
    cause = Message(
        "Contract %(contract)s has orders to the bank, in %(runs)s. Cancel them first. If the bank"
        " has carried them out, end the contract with a move-out and refund the money.",
        contract=number,
        runs=runs,
    )
    return [cause] if runs else []
