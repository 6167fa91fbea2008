"""Reads camt.052, camt.053 and camt.054 of any version.

Real files often fail their schema, so elements are found by name alone.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from zoneinfo import ZoneInfo

from lxml import etree

from banking.formats.remittance import RETURN_CODES, says_returned_debit
from banking.formats.statement import (
    MOST_BOOKINGS,
    Booking,
    Statement,
    account_number,
    euros,
    identifier,
    plausible_day,
    refusal,
    tidy,
    too_many_bookings,
)
from common.errors import Origin
from common.money import ZERO
from common.text import Message

Element = etree._Element

_BERLIN = ZoneInfo("Europe/Berlin")
_FORMATS = {"Rpt": "camt.052", "Stmt": "camt.053", "Ntfctn": "camt.054"}
_RETURN_FAMILIES = {"UPDD", "RRTN", "PRDD"}
# A transaction has some fifty elements. The limit keeps a file of empty ones out of memory.
_MOST_ELEMENTS_HELD = 100_000


@dataclass(frozen=True, slots=True)
class _Transaction:
    """What is needed of a TxDtls element, so that a large batch need not stay in memory."""

    origin: Origin
    amount: Decimal | None
    instructed: Decimal | None
    charges: Decimal
    direction: str
    # Name and IBAN.
    debtor: tuple[str, str]
    creditor: tuple[str, str]
    reference: str
    end_to_end_id: str
    mandate: str
    batch_id: str
    bank_id: str
    returned: bool
    return_reason: str


@dataclass(slots=True)
class _Account:
    """The statement that is being read."""

    bookings: list[Booking] = field(default_factory=list)
    foreign_currency: str = ""


def read_camt(name: str, data: bytes) -> Statement:
    """Read `data`, which is UTF-8 whatever it declares."""
    # Counted first, so that the refusal is quick. Each element has two tags.
    if max(data.count(f"{tag}>".encode()) for tag in ("Ntry", "TxDtls")) > 2 * MOST_BOOKINGS:
        raise too_many_bookings(Origin(name))
    result, account = Statement(), _Account()
    transactions: list[_Transaction] = []
    held = 0
    elements = etree.iterparse(
        BytesIO(data.lstrip()),
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        for count, (_, element) in enumerate(elements):
            if not count and element.getroottree().docinfo.doctype:
                cause = Message("A bank statement must not declare a document type or entities.")
                raise refusal(cause, Origin(name))
            tag = element.tag = element.tag.rpartition("}")[2].rpartition(":")[2]
            held += 1
            if held > _MOST_ELEMENTS_HELD:
                raise _no_statement(name)
            if tag == "TxDtls":
                transactions.append(_transaction(element, Origin(name, element.sourceline)))
            elif tag == "Ntry":
                _read_entry(element, transactions, name, account, result)
                transactions = []
            elif tag in _FORMATS:
                _close_account(element, Origin(name, element.sourceline), account, result)
                account = _Account()
            else:
                continue
            held -= sum(1 for _ in element.iterdescendants())
            element.clear()
            if (before := element.getprevious()) is not None and before.tag == tag:
                element.getparent().remove(before)
                held -= 1
    except (etree.XMLSyntaxError, UnicodeError, ValueError) as error:
        # The parser's own words are English, and of no use to whoever fetched the file.
        cause = Message("The XML is damaged or cut off. Download it from the bank again.")
        raise refusal(cause, Origin(name, getattr(error, "lineno", None) or None)) from None
    if not result.euro_statements and not result.foreign:
        raise _no_statement(name)
    return result


def _no_statement(name: str) -> Exception:
    return refusal(Message("This XML file is no camt.052, 053 or 054 statement."), Origin(name))


def _text(element: Element, *paths: str) -> str:
    """Return the text at the first of `paths` that has one."""
    return next((text for path in paths if (text := tidy(element.findtext(path)))), "")


def _currency(amount: Element | None) -> str:
    return "EUR" if amount is None else amount.get("Ccy", "EUR").strip().upper()


def _amount(element: Element, origin: Origin, *paths: str) -> Decimal | None:
    """Return the first amount at `paths` that is in euros."""
    for path in paths:
        found = element.find(path)
        if found is not None and _currency(found) == "EUR":
            return euros(tidy(found.text), origin)
    return None


def _sign(direction: str, origin: Origin) -> int:
    if direction not in ("CRDT", "DBIT"):
        raise refusal(Message("The entry does not say whether it is a credit or a debit."), origin)
    return 1 if direction == "CRDT" else -1


def _is_return(element: Element) -> bool:
    # A German code reads NRTI+109+9002: the second part is the GVC.
    codes = _text(element, "BkTxCd/Prtry/Cd").split("+")[1:2]
    return (
        _text(element, "RvslInd").lower() in ("true", "1")
        or _text(element, "BkTxCd/Domn/Fmly/SubFmlyCd") in _RETURN_FAMILIES
        or not RETURN_CODES.isdisjoint(codes)
    )


def _party(element: Element, role: str) -> tuple[str, str]:
    return (
        _text(element, f"RltdPties/{role}/Nm", f"RltdPties/{role}/Pty/Nm"),
        account_number(_text(element, f"RltdPties/{role}Acct/Id/IBAN")),
    )


def _transaction(element: Element, origin: Origin) -> _Transaction:
    texts = [line.text or "" for line in element.findall("RmtInf/Ustrd")]
    for path in ("CdtrRefInf/Ref", "RfrdDocInf/Nb", "AddtlRmtInf"):
        texts += [line.text or "" for line in element.findall(f"RmtInf/Strd/{path}")]
    charges = element.findall("Chrgs/Rcrd") or element.findall("Chrgs")
    paths = ("Amt", "TtlChrgsAndTaxAmt")
    return _Transaction(
        origin=origin,
        amount=_amount(element, origin, "Amt", "AmtDtls/TxAmt/Amt"),
        instructed=_amount(element, origin, "AmtDtls/InstdAmt/Amt"),
        charges=sum((_amount(each, origin, *paths) or ZERO for each in charges), ZERO),
        direction=_text(element, "CdtDbtInd").upper(),
        debtor=_party(element, "Dbtr"),
        creditor=_party(element, "Cdtr"),
        reference=tidy(" ".join(texts)) or _text(element, "AddtlTxInf"),
        end_to_end_id=identifier(element.findtext("Refs/EndToEndId")),
        mandate=identifier(element.findtext("Refs/MndtId")),
        batch_id=identifier(_text(element, "Refs/PmtInfId", "Refs/MsgId")),
        bank_id=identifier(element.findtext("Refs/AcctSvcrRef")),
        returned=element.find("RtrInf") is not None or _is_return(element),
        return_reason=_text(element, "RtrInf/Rsn/Cd", "RtrInf/Rsn/Prtry").upper(),
    )


def _booking_date(entry: Element, origin: Origin) -> date:
    text = _text(entry, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
    try:
        if "T" not in text:
            return plausible_day(date.fromisoformat(text[:10]), origin)
        moment = datetime.fromisoformat(text)
        return plausible_day(
            (moment.astimezone(_BERLIN) if moment.tzinfo else moment).date(), origin
        )
    except (ValueError, OverflowError):
        raise refusal(Message("“%(text)s” is no booking date.", text=text[:40]), origin) from None


def _read_entry(
    entry: Element, parts: list[_Transaction], name: str, account: _Account, result: Statement
) -> None:
    origin = Origin(name, entry.sourceline)  # type: ignore[arg-type]
    statement = entry.getparent()
    kind = None if statement is None else _FORMATS.get(statement.tag.rpartition("}")[2])
    if statement is None or kind is None:
        raise _no_statement(name)
    for currency in (_text(statement, "Acct/Ccy").upper(), _currency(entry.find("Amt"))):
        if currency not in ("", "EUR") and not account.foreign_currency:
            account.foreign_currency = currency
    if account.foreign_currency:
        return
    status = _text(entry, "Sts/Cd", "Sts/Prtry", "Sts").upper()
    if status in ("PDNG", "INFO", "FUTR"):
        result.pending += 1
        return
    if status not in ("BOOK", ""):
        raise refusal(Message("The entry has the unknown status %(text)s.", text=status), origin)
    sign = _sign(_text(entry, "CdtDbtInd").upper(), origin)
    whole = Booking(
        origin=origin,
        format=kind,
        account=account_number(_text(statement, "Acct/Id/IBAN", "Acct/Id/Othr/Id")),
        booked_on=_booking_date(entry, origin),
        amount=sign * euros(_text(entry, "Amt"), origin),
        reference=_text(entry, "AddtlNtryInf"),
        batch_id=identifier(_text(entry, "NtryDtls/Btch/PmtInfId", "NtryDtls/Btch/MsgId")),
        bank_id=identifier(entry.findtext("AcctSvcrRef")),
        returned=_is_return(entry)
        or (sign < 0 and says_returned_debit(_text(entry, "AddtlNtryInf"))),
    )
    if len(parts) == 1:
        account.bookings.append(_detailed(whole, parts[0], whole.amount))
    elif amounts := _shares(whole, parts):
        for part, amount in zip(parts, amounts, strict=True):
            single = _detailed(whole, part, amount)
            account.bookings.append(replace(single, origin=part.origin, part_of=whole.amount))
    else:
        if parts:
            result.warnings.append(
                Message(
                    "%(place)s: the entry's transactions do not add up to its %(amount)s EUR, so "
                    "it is read as one booking.",
                    place=str(origin),
                    amount=whole.amount,
                )
            )
        account.bookings.append(whole)


def _shares(whole: Booking, parts: list[_Transaction]) -> list[Decimal] | None:
    """Return each transaction's signed amount, provided that they add up to the entry's."""
    usual = 1 if whole.amount > 0 else -1
    signs = [{"CRDT": 1, "DBIT": -1}.get(part.direction, usual) for part in parts]
    # Banks differ in whether a transaction's amount includes its charges.
    for with_charges in (False, True):
        amounts = [
            sign * (part.amount or part.instructed or ZERO) - with_charges * part.charges
            for sign, part in zip(signs, parts, strict=True)
        ]
        if all(amounts) and sum(amounts) == whole.amount:
            return amounts
    return None


def _detailed(whole: Booking, part: _Transaction, amount: Decimal) -> Booking:
    returned = whole.returned or part.returned
    # A return keeps the roles of the transaction that it undoes, though not at every bank.
    debtor_first = (amount > 0) != returned
    parties = [part.debtor, part.creditor] if debtor_first else [part.creditor, part.debtor]
    if returned and (not any(parties[0]) or parties[0][1] == whole.account):
        parties.reverse()
    original = None
    if returned and amount < 0:
        candidates = (part.instructed, part.amount, -amount - part.charges)
        original = next((each for each in candidates if each and 0 < each < -amount), None)
    return replace(
        whole,
        amount=amount,
        reference=part.reference or whole.reference,
        name=parties[0][0],
        iban=parties[0][1],
        end_to_end_id=part.end_to_end_id,
        mandate=part.mandate,
        batch_id=part.batch_id or whole.batch_id,
        bank_id=whole.bank_id or part.bank_id,
        returned=returned,
        return_reason=part.return_reason,
        original_amount=original,
    )


def _close_account(element: Element, origin: Origin, account: _Account, result: Statement) -> None:
    currency = account.foreign_currency or _text(element, "Acct/Ccy").upper() or "EUR"
    if currency != "EUR":
        result.note_foreign(currency, origin)
        return
    result.euro_statements += 1
    for booking in account.bookings:
        result.add(booking)
    balances = {}
    for balance in element.findall("Bal"):
        if (amount := _amount(balance, origin, "Amt")) is not None:
            sign = -1 if _text(balance, "CdtDbtInd").upper() == "DBIT" else 1
            kind = _text(balance, "Tp/CdOrPrtry/Cd")
            balances[kind] = sign * amount
            if kind == "CLBD":
                with suppress(ValueError):
                    closed_on = date.fromisoformat(_text(balance, "Dt/Dt", "Dt/DtTm")[:10])
                    result.until = max(closed_on, result.until or closed_on)
    opening, closing = balances.get("OPBD", balances.get("PRCD")), balances.get("CLBD")
    if opening is not None and closing is not None:
        result.check_balances(opening, (each.amount for each in account.bookings), closing, origin)
