"""The reasons that lie in the customer's contracts and accounts."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property

from common.money import ZERO
from common.text import Message
from customers.contract import Contract
from receivables import dunning
from receivables.account import Account, Item
from receivables.gate.cases import DUNNING, Act, Case, Inspector, Objection
from receivables.preferences import NOTICE_MINIMUM


def may_threaten(contract: Contract, today: date) -> bool:
    """Say whether supply lasts until a threat of today could be carried out."""
    return contract.supply.end > today + dunning.THREAT_TO_DISCONNECTION


class Claims(Inspector):
    def to_claims(self, case: Case) -> Iterator[Objection]:
        for item in case.items:
            yield from self._to_claim(item, case.act)

    def _to_claim(self, item: Item, act: Act) -> Iterator[Objection]:
        claim = item.reference
        if disputed := dunning.disputed(item):
            yield Objection(
                "dispute",
                claim,
                Message("%(claim)s is in dispute.", claim=claim),
                Message("End the dispute on the account once it is settled."),
                {claim: disputed},
            )
        elif item.barred_on and item.barred_on <= self.today:
            yield Objection(
                "time-barred",
                claim,
                Message("%(claim)s is time-barred since %(day)s.", claim=claim, day=item.barred_on),
                Message("Write it off, or record that the period was suspended."),
                {claim: item.principal},
            )
        # The fee for a returned debit is dunned together with the claim that came back.
        elif act in DUNNING and item.awaits_debit and item.claim.kind != "fee":
            yield Objection(
                "not-debited",
                claim,
                Message("There is a mandate, but nobody has debited %(claim)s.", claim=claim),
                Message("Order the direct debit, or revoke the mandate."),
                {claim: item.awaits_debit},
            )


class Ended(Inspector):
    def to_claims(self, case: Case) -> Iterator[Objection]:
        end = case.contract.supply.end
        for item in case.items:
            if item.claim.kind == "instalment" and (item.claim.supply_day or end) > end:
                yield Objection(
                    "ended",
                    item.reference,
                    Message("The contract ends on %(day)s.", day=end),
                    Message("The nightly job withdraws the instalments after that day."),
                    {item.reference: item.principal},
                )

    def to_the_rest(self, case: Case) -> Iterator[Objection]:
        contract = case.contract
        is_over = contract.supply.end <= self.today
        if (case.act == "disconnection" and is_over) or (
            case.act == "threat" and not may_threaten(contract, self.today)
        ):
            yield Objection(
                "ended",
                contract.number,
                Message("The contract ends on %(day)s.", day=contract.supply.end),
                Message("Collect the debt by other means, or write it off."),
            )


class OtherContracts(Inspector):
    @cached_property
    def _minimum(self) -> Decimal:
        return NOTICE_MINIMUM.get()

    def to_the_rest(self, case: Case) -> Iterator[Objection]:
        yield from self._debts(case) if case.act == "refund" else self._credit(case)

    def _credit(self, case: Case) -> Iterator[Objection]:
        # Credit that its own contract's instalments will use up is no reason against a debit.
        # But it may be this contract's money gone astray, so nobody is dunned over it.
        credits = {
            each.contract: each.refund_due if case.act == "debit" else each.refundable
            for each in case.others
        }
        credit = sum(credits.values(), ZERO)
        # A few euros elsewhere shield no real debt, except from the gravest acts.
        is_grave = case.act in ("threat", "disconnection")
        if credit and (
            case.amount - credit < self._minimum or (is_grave and credit >= self._minimum)
        ):
            contracts = [contract for contract, amount in credits.items() if amount]
            yield Objection(
                "credit",
                " ".join(contracts),
                Message(
                    "The same customer has %(amount)s EUR of credit on %(contracts)s.",
                    amount=credit,
                    contracts=contracts,
                ),
                Message("Move the credit to this contract, or refund it."),
            )

    def _debts(self, case: Case) -> Iterator[Objection]:
        for account in (case.account, *case.others):
            if debt := _unsettled(account, is_other=account is not case.account):
                yield Objection(
                    "debt",
                    account.contract,
                    Message(
                        "The same customer owes %(amount)s EUR on %(contract)s.",
                        amount=debt,
                        contract=account.contract,
                    ),
                    Message("Set the credit against that debt, or wait until it is paid."),
                )


def _unsettled(account: Account, *, is_other: bool) -> Decimal:
    """Return what is overdue, or invoiced on another contract, and not being debited."""
    return sum(
        (
            item.principal
            for item in account.open_items
            if (item.due_on < account.on or (is_other and item.claim.kind != "instalment"))
            and not item.is_barred
            and not (item.hold and item.hold.kind == "direct-debit")
        ),
        ZERO,
    )
