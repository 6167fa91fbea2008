"""Switches that each bring one old fault back, to show that the simulation finds it."""

import re
from datetime import date

from banking import matching, objections, overtaken
from billing import objections as proposed_bills
from receivables import credit_notes, dunning, ledger, notices
from receivables.account import Item
from receivables.allocation import Books
from receivables.free_money import FreeMoney
from receivables.gate import objections as gate
from receivables.mandates import Collecting
from receivables.payments.repeats import Repeats
from receivables.succession import Succession

SWITCHES = {}


def switch(undo):
    SWITCHES[undo.__name__] = undo
    return undo


def _nothing(*_, **__):
    return ()


@switch
def a_plan_is_debited_in_full(patch):
    def in_a_debit(item):
        holds = (hold for hold in item.holds if hold.kind == "direct-debit")
        return item.part_named_by({name for hold in holds for name in hold.claims})

    patch(dunning, "deferred", in_a_debit)
    patch(overtaken, "_collectable", lambda order, *_: order.amount)


@switch
def a_correction_drops_a_dispute_or_plan(patch):
    patch(Item, "is_named_by", lambda item, references: item.reference in references)


@switch
def a_correction_drops_a_write_off(patch):
    replace = Succession._replace

    def forgetting(succession, invoice, day):
        found = replace(succession, invoice, day)
        invoice.given_up = 0
        return found

    patch(Succession, "_replace", forgetting)


@switch
def a_cancellation_frees_the_instalments(patch):
    patch(Succession, "_is_billed_again", lambda *_: False)
    patch(ledger.Replay, "_is_all_billed", lambda replay: replay.terms.last_day < replay.on)
    patch(proposed_bills, "_against_a_refund", _nothing)


@switch
def instalments_imported_after_the_bill_vanish(patch):
    patch(ledger, "with_late_instalments", list)


@switch
def an_instalment_pays_a_disputed_claim(patch):
    patch(FreeMoney, "deferring", lambda *_: [])


@switch
def a_former_tenant_is_threatened(patch):
    for module in (notices, gate):
        patch(module, "may_threaten", lambda *_: True)


@switch
def a_debit_that_nobody_ordered_bears_interest(patch):
    patch(Collecting, "_ours_until", lambda *_: date.min)


@switch
def an_order_is_forgotten_once_made(patch):
    patch(overtaken, "overtaken", _nothing)


@switch
def a_notice_ignores_the_inbox(patch):
    patch(objections.Inbox, "to_the_rest", _nothing)


@switch
def a_notice_ignores_missing_statements(patch):
    patch(objections.Statements, "to_claims", _nothing)


@switch
def matching_trusts_one_sign(patch):
    def by_one_sign(signs, _):
        found = signs.bare or signs.vague or signs.iban
        return matching.Match(min(found), "contract") if found else by_two_signs(signs, _)

    by_two_signs = matching._by_two_signs
    patch(matching, "_by_two_signs", by_one_sign)
    patch(matching, "_OTHER_PURPOSE", re.compile("(?!)"))


@switch
def a_typed_payment_counts_again_in_its_statement(patch):
    patch(Repeats, "take", lambda *_, **__: None)


@switch
def a_credit_takes_the_vat_of_its_day(patch):
    rates_for = credit_notes.rates_for
    patch(credit_notes, "rates_for", lambda _, *rest: rates_for((), *rest))


@switch
def money_after_a_write_off_is_refunded(patch):
    patch(Books, "recover", lambda _, item, funds, *rest: funds)
