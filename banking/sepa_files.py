"""Writes a run as the XML for the bank. Only `fetching.fetch_file` hands that out."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cache, partial

from django.db.models import Min

from banking.formats import pain
from banking.formats.sepa_text import sepa_name
from banking.models import Order, Run
from banking.orders import debits_that_matter, purpose_of
from banking.runs import bic_of, is_outside_eea, ordering_supplier, orders_of, parties_of
from common.clock import BERLIN
from common.errors import Refusal
from common.progress import batches
from common.text import Message
from customers import personal
from customers.models import BankAccountLink, SupplierDetails
from customers.supplier import Supplier, supplier_if_known
from journal.marks import BATCH_SIZE
from journal.models import Event


def xml_of(run: Run, *, fetched_at: int) -> bytes:
    """Return the file as it was first fetched, less the orders that were cancelled since."""
    orders = [each.order for each in orders_of(run.key) if each.state != "cancelled"]
    own = ordering_supplier("debit" if run.kind == "debit" else "refund", run.position)
    holders: dict[str, pain.Holder] = {}
    for part in batches(orders, 2000):
        holders |= _holders(part, run.position)
    address = None
    if any(holder.address for holder in holders.values()):
        address = pain.Address(own.street, own.postcode, own.city, "DE")
    batch = pain.Batch(
        id=run.key,
        created_at=Event.objects.get(position=run.position).recorded_at.astimezone(BERLIN),
        execute_on=run.execute_on,
        own=pain.Holder(sepa_name(own.name) or "", own.iban, own.bic, address),
    )
    if run.kind == "refund":
        refunds = [pain.Transfer(o.key, o.amount, holders[o.key], purpose_of(o)) for o in orders]
        return pain.credit_transfer_file(batch, refunds)
    amendments = {o.key: pain.Amendment(new_account=o.account_changed) for o in orders}
    # A run of an earlier release has gone to the bank with the amendments that it recorded.
    for part in batches(orders if run.fetch_is_recorded else (), 2000):
        amendments |= _amendments(part, run, own, fetched_at)
    debits = [
        pain.Debit(
            end_to_end_id=each.key,
            amount=each.amount,
            other=holders[each.key],
            purpose=purpose_of(each),
            mandate=each.mandate,
            signed_on=each.mandate_date,
            amendment=amendments[each.key],
        )
        for each in orders
        if each.mandate and each.mandate_date
    ]
    return pain.direct_debit_file(batch, debits, creditor_id=own.creditor_id)


def _holders(orders: Sequence[Order], known_at: int) -> dict[str, pain.Holder]:
    accounts = personal.load(order.account for order in orders)
    owners = parties_of([order.contract for order in orders], known_at)
    holders = {}
    for order in orders:
        account, owner = accounts.get(order.account), owners[order.contract]
        name = account and sepa_name(account["holder"] or owner.name)
        if not account or not name:
            raise Refusal(
                Message(
                    "The bank details of contract %(contract)s are erased.", contract=order.contract
                )
            )
        holder = pain.Holder(name, account["iban"], bic_of(account))
        if is_outside_eea(account["iban"]):
            home = owner.address
            address = pain.Address(home.street, home.postcode, home.city, home.country)
            holder = replace(holder, address=address)
        holders[order.key] = holder
    return holders


def _amendments(
    orders: Sequence[Order], run: Run, own: Supplier, known_at: int
) -> dict[str, pain.Amendment]:
    """Return what has changed of each order's mandate since the debtor's bank last saw it."""
    contracts = {order.contract for order in orders}
    known = partial(debits_that_matter, on=date.max, known_at=known_at, before=run.position)
    # A debit that came back may have been refused with its amendment, which is then repeated.
    last = {
        (each.order.contract, each.order.mandate): each.order
        for batch in batches(contracts, BATCH_SIZE)
        for each in known(batch)
        if each.state in ("pending", "paid")
    }
    links = BankAccountLink.objects.filter(contract__in=contracts)
    signed = {
        (contract, mandate): position
        for contract, mandate, position in links.values_list("contract", "mandate").annotate(
            Min("position")
        )
    }
    accounts = personal.load(order.account for order in (*orders, *last.values()))
    versions = sorted(SupplierDetails.objects.values_list("position", flat=True))
    supplier_at = cache(supplier_if_known)
    found = {}
    for order in orders:
        previous = last.get((order.contract, order.mandate))
        seen_at = previous.position if previous else signed[order.contract, order.mandate]
        was = supplier_at(max((each for each in versions if each < seen_at), default=0)) or own
        old_name = sepa_name(was.name) or ""
        old_iban = accounts.get((previous or order).account, {}).get("iban")
        found[order.key] = pain.Amendment(
            creditor_name=old_name if old_name != sepa_name(own.name) else "",
            creditor_id=was.creditor_id if was.creditor_id != own.creditor_id else "",
            new_account=old_iban != accounts[order.account]["iban"],
        )
    return found
