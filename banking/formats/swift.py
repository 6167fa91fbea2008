"""Reads MT940, with the German banks' structure of field 86."""

import re
from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import mt940

from banking.formats.remittance import RETURN_CODES, says_returned_debit, sepa_fields
from banking.formats.statement import (
    MOST_BOOKINGS,
    Booking,
    Statement,
    account_number,
    euros,
    identifier,
    refusal,
    tidy,
    too_many_bookings,
)
from common.errors import Origin
from common.text import Message

_TAG = re.compile(r":([0-9]{2}[A-Z]?|NS):")
_BALANCE = re.compile(r"([CD])[0-9]{6}([A-Z]{3}) *([0-9]{1,15}(?:,[0-9]{0,2})?)", re.IGNORECASE)
# The library would read "1.234,56" as 1, and take the rest for a reference.
_SOUND_LINE = re.compile(
    r"[0-9]{6}([0-9]{4}| {4})?R?[CD][A-Z]? ?[0-9]{1,12}(,[0-9]{0,2})?[A-Z][A-Z0-9 ]{3}", re.I
)
# Commerzbank writes one, and the library would then misread the code and the reference.
_BLANK_AFTER_AMOUNT = re.compile(r"^([0-9 ]{6,10}R?[CD][A-Z]? ?[0-9]+,[0-9]{0,2}) +(?=[NFS])", re.I)
# A year has two digits, and 99 is no year to come.
_FIRST_YEAR = 1970
_MOST_LINES = 2_500_000
_MOST_FIELDS = 2 * MOST_BOOKINGS + 100
_MOST_LINES_IN_A_FIELD = 200
_LONGEST_FIELD = 2000
# Field 86 gives the reason for a return as a number; these are the ISO codes behind them.
_REASONS = {
    "901": "AC01", "902": "AC04", "903": "AC06", "904": "AG01", "905": "AG02", "906": "AM04",
    "907": "AM05", "908": "BE04", "909": "MD01", "910": "MD02", "911": "FF01", "912": "MD06",
    "913": "MD07", "914": "MS03", "915": "RC01", "916": "TM01", "917": "RR01", "918": "SL01",
}  # fmt: skip


@dataclass(frozen=True, slots=True)
class _Field:
    tag: str
    lines: list[str]
    origin: Origin


def read_mt940(name: str, text: str) -> Statement:
    # Counted first, so that the refusal is quick.
    if text.count(":61:") > MOST_BOOKINGS:
        raise too_many_bookings(Origin(name))
    if max(text.count(end) for end in ("\n", "\r", "@@")) > _MOST_LINES:
        raise refusal(Message("The statement is too long."), Origin(name))
    result = Statement()
    for fields in _statements(name, text):
        _read_statement(fields, result)
    return result


def _statements(name: str, text: str) -> Iterator[list[_Field]]:
    fields: list[_Field] = []
    # Some German programs end a line with @@.
    lines = re.finditer(r"([^\r\n]*)(?:\r\n?|\n|$)", text.replace("@@", "\n"))
    # A blank at the end of a wrapped line belongs to the text, unless all lines are padded.
    padded = re.search(r":60[FM]:\S{1,30}[ \t]", text[:5000])
    for number, found in enumerate(lines, start=1):
        line = (found[1].rstrip() if padded else found[1]).rpartition("{4:")[2]
        if tag := _TAG.match(start := line.lstrip(" \t\x01\x03")):
            if tag[1] == "20" and fields:
                yield fields
                fields = []
            fields.append(_Field(tag[1], [start[tag.end() :]], Origin(name, number)))
            if len(fields) > _MOST_FIELDS:
                raise refusal(Message("The statement is too long."), fields[-1].origin)
        elif fields and line.strip() not in ("", "-") and not line.startswith(("-}", "{")):
            if len(fields[-1].lines) >= _MOST_LINES_IN_A_FIELD:
                raise _unreadable(fields[-1])
            fields[-1].lines.append(line)
    if fields:
        yield fields


def _unreadable(field: _Field) -> Exception:
    cause = Message(
        "Field %(tag)s cannot be read: %(text)s", tag=field.tag, text=tidy(field.lines[0])[:60]
    )
    return refusal(cause, field.origin)


def _balance(fields: list[_Field], tag: str) -> tuple[str, Decimal] | None:
    field = next((each for each in fields if each.tag.startswith(tag)), None)
    if field is None:
        return None
    if not (found := _BALANCE.fullmatch(field.lines[0].strip())):
        raise _unreadable(field)
    amount = Decimal(found[3].replace(",", "."))
    return found[2].upper(), -amount if found[1].upper() == "D" else amount


def _closed_on(fields: list[_Field]) -> date | None:
    digits = next(each for each in fields if each.tag.startswith("62")).lines[0].strip()[1:7]
    year, month, day = 2000 + int(digits[:2]), int(digits[2:4]), int(digits[4:])
    if not (1 <= month <= 12 and 1 <= day <= 31) or year >= _FIRST_YEAR + 100:
        return None
    # Banks do write 31 November.
    return date(year, month, min(day, monthrange(year, month)[1]))


def _read_statement(fields: list[_Field], result: Statement) -> None:
    origin = fields[0].origin
    opening, closing = _balance(fields, "60"), _balance(fields, "62")
    if opening is None or closing is None:
        if any(field.tag == "34F" for field in fields):
            cause = Message("This is an MT942 report of pending transactions, not a statement.")
        else:
            cause = Message("The statement lacks its opening or closing balance: it is cut off.")
        raise refusal(cause, origin)
    if foreign := {opening[0], closing[0]} - {"EUR"}:
        result.note_foreign(min(foreign), origin)
        return
    result.euro_statements += 1
    if closed_on := _closed_on(fields):
        result.until = max(closed_on, result.until or closed_on)
    account = account_number(next((each.lines[0] for each in fields if each.tag == "25"), ""))
    amounts = []
    for index, field in enumerate(fields):
        if field.tag == "61":
            texts: list[str] = []
            for following in range(index + 1, len(fields)):
                if fields[following].tag not in ("86", "NS"):
                    break
                texts += fields[following].lines if fields[following].tag == "86" else []
            booking = _booking(field, texts, account)
            amounts.append(booking.amount)
            result.add(booking)
    result.check_balances(opening[1], amounts, closing[1], origin)


def _possible_days(_transactions: Any, _tag: Any, parts: dict[str, Any], *_: Any) -> dict[str, Any]:
    """Move a day such as 30 February, which banks use for interest, to its month's end."""
    for prefix in ("", "entry_"):
        month, day = parts[f"{prefix}month"] or "", parts[f"{prefix}day"] or ""
        if month.isdigit() and day.isdigit() and int(day) <= 31:
            last = monthrange(2000 + int(parts["year"]), int(month))[1]
            parts[f"{prefix}day"] = f"{min(int(day), last):02}"
    return parts


def _booking(field: _Field, texts: list[str], account: str) -> Booking:
    line = tidy(field.lines[0]) if "    " not in field.lines[0] else field.lines[0].strip()
    line = _BLANK_AFTER_AMOUNT.sub(r"\1", line)
    if not _SOUND_LINE.match(line):
        raise _unreadable(field)
    parser = mt940.models.Transactions(
        processors={"pre_statement": [_possible_days]}, options=mt940.Options.all()
    )
    try:
        [transaction] = parser.parse(f":61:{line}")
    except (ValueError, RuntimeError):
        raise _unreadable(field) from None
    data = transaction.data
    day = data.get("entry_date") or data["date"]
    code, parts = _subfields(texts)
    purpose = "".join(text for key, text in parts.items() if key[0] in "26")
    sepa = sepa_fields(purpose)
    amount: Decimal = data["amount"].amount
    returned = data["status"].upper().startswith("R") or code in RETURN_CODES
    returned |= amount < 0 and says_returned_debit(parts.get("00") or purpose)
    original = re.search(r"[0-9]{1,9}[.,][0-9]{2}\b", sepa.get("OAMT", "")) if returned else None
    own_reference = identifier(data.get("customer_reference"))
    return Booking(
        origin=field.origin,
        format="mt940",
        account=account,
        booked_on=date(day.year, day.month, day.day),
        amount=euros(f"{abs(amount):f}", field.origin) * (-1 if amount < 0 else 1),
        reference=sepa.get("SVWZ") or tidy(parts.get("00")),
        name=tidy(parts.get("32", "") + parts.get("33", "")),
        iban=account_number(sepa.get("IBAN") or parts.get("31")),
        end_to_end_id=identifier(sepa.get("EREF")),
        mandate=identifier(sepa.get("MREF")),
        batch_id=identifier(sepa.get("KREF")) or own_reference.removeprefix("KREF+"),
        returned=returned,
        return_reason=_REASONS.get(parts.get("34", "").strip(), "") if returned else "",
        original_amount=euros(original[0].replace(",", "."), field.origin) if original else None,
    )


def _subfields(lines: list[str]) -> tuple[str, dict[str, str]]:
    """Return the transaction code and the numbered parts of field 86.

    The library drops text before the first SEPA keyword, and does not carry a keyword's value
    on into subfields 60 to 63.
    """
    text = "".join(lines).strip()[:_LONGEST_FIELD]
    if not re.match(r"[0-9]{3}\?[0-9]{2}", text):
        return "", {"20": " ".join(lines)[:_LONGEST_FIELD]}
    code, *rest = re.split(r"\?([0-9]{2})", text)
    parts: dict[str, str] = {}
    for key, value in zip(rest[::2], rest[1::2], strict=True):
        # A subfield holds 27 characters. One that ends sooner ended a line of the text.
        parts[key] = (
            parts.get(key, "") + value + (" " if key[0] in "26" and len(value) < 27 else "")
        )
    return code, parts
