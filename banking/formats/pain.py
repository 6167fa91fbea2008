"""Writes SEPA core direct debits (pain.008.001.08) and credit transfers (pain.001.001.09)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple
from xml.sax.saxutils import escape

from banking.formats.sepa_text import sepa_text

_NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:"


@dataclass(frozen=True, slots=True)
class Address:
    street: str
    postcode: str
    city: str
    country: str


@dataclass(frozen=True, slots=True)
class Holder:
    """An account and its holder. The name has passed `sepa_name`."""

    name: str
    iban: str
    bic: str = ""
    # Banks ask for it when the account lies outside the European Economic Area.
    address: Address | None = None


@dataclass(frozen=True, slots=True)
class Transfer:
    end_to_end_id: str
    amount: Decimal
    other: Holder
    purpose: str


class Amendment(NamedTuple):
    """What has changed of a mandate: the creditor's former name and id, or the debtor's account."""

    creditor_name: str = ""
    creditor_id: str = ""
    new_account: bool = False


@dataclass(frozen=True, slots=True)
class Debit(Transfer):
    mandate: str
    signed_on: date
    amendment: Amendment


@dataclass(frozen=True, slots=True)
class Batch:
    """One file with one payment block. `id` names both, and comes back on the statement."""

    id: str
    created_at: datetime
    execute_on: date
    own: Holder


class _Xml(str):
    """Markup, as opposed to text that must still be escaped."""


def _tag(path: str, *content: object, attributes: str = "") -> _Xml:
    """Return `content` inside the nested elements of `path`; the attributes go on the last."""
    inner = "".join(each if isinstance(each, _Xml) else escape(str(each)) for each in content)
    for name in reversed(path.split("/")):
        inner, attributes = f"<{name}{attributes}>{inner}</{name}>", ""
    return _Xml(inner)


def _amount(path: str, amount: Decimal) -> _Xml:
    return _tag(path, f"{amount:.2f}", attributes=' Ccy="EUR"')


def _party(role: str, holder: Holder) -> _Xml:
    content = [_tag("Nm", holder.name)]
    if address := holder.address:
        parts = {
            "StrtNm": sepa_text(address.street, 70),
            "PstCd": sepa_text(address.postcode, 16),
            "TwnNm": sepa_text(address.city, 35),
            "Ctry": address.country,
        }
        content.append(_tag("PstlAdr", *(_tag(name, text) for name, text in parts.items() if text)))
    return _Xml(_tag(role, *content) + _tag(f"{role}Acct/Id/IBAN", holder.iban))


def _bank(role: str, holder: Holder) -> _Xml:
    inner = _tag("BICFI", holder.bic) if holder.bic else _tag("Othr/Id", "NOTPROVIDED")
    return _tag(f"{role}Agt/FinInstnId", inner)


def _purpose(transfer: Transfer) -> _Xml:
    return _tag("RmtInf/Ustrd", sepa_text(transfer.purpose, 140))


def _document(
    version: str,
    root: str,
    method: str,
    batch: Batch,
    transfers: Sequence[Transfer],
    block: Iterable[_Xml],
) -> bytes:
    total = sum(each.amount for each in transfers)
    totals = (_tag("NbOfTxs", len(transfers)), _tag("CtrlSum", f"{total:.2f}"))
    header = _tag(
        "GrpHdr",
        _tag("MsgId", batch.id),
        _tag("CreDtTm", batch.created_at.isoformat(timespec="seconds")),
        *totals,
        _tag("InitgPty/Nm", batch.own.name),
    )
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<Document xmlns="{_NAMESPACE}{version}"><{root}>',
        header,
        "<PmtInf>",
        _tag("PmtInfId", batch.id),
        _tag("PmtMtd", method),
        _tag("BtchBookg", "true"),
        *totals,
        *block,
        f"</PmtInf></{root}></Document>\n",
    ]
    return "\n".join(lines).encode()


def direct_debit_file(batch: Batch, debits: Sequence[Debit], *, creditor_id: str) -> bytes:
    block = [
        _tag(
            "PmtTpInf",
            _tag("SvcLvl/Cd", "SEPA"),
            _tag("LclInstrm/Cd", "CORE"),
            # Since November 2016 a mandate's first debit may be a recurring one too.
            _tag("SeqTp", "RCUR"),
        ),
        _tag("ReqdColltnDt", batch.execute_on),
        _party("Cdtr", batch.own),
        _bank("Cdtr", batch.own),
        _tag("ChrgBr", "SLEV"),
        _tag("CdtrSchmeId", _creditor_id(creditor_id)),
        *map(_debit, debits),
    ]
    return _document("pain.008.001.08", "CstmrDrctDbtInitn", "DD", batch, debits, block)


def _creditor_id(creditor_id: str) -> _Xml:
    return _tag("Id/PrvtId/Othr", _tag("Id", creditor_id), _tag("SchmeNm/Prtry", "SEPA"))


def _changes(amendment: Amendment) -> list[_Xml]:
    creditor = [_tag("Nm", amendment.creditor_name)] if amendment.creditor_name else []
    creditor += [_creditor_id(amendment.creditor_id)] if amendment.creditor_id else []
    changes = [_tag("OrgnlCdtrSchmeId", *creditor)] if creditor else []
    if amendment.new_account:
        # SMNDA: same mandate, new debtor account.
        changes.append(_tag("OrgnlDbtrAcct/Id/Othr/Id", "SMNDA"))
    return changes


def _debit(debit: Debit) -> _Xml:
    mandate = [_tag("MndtId", debit.mandate), _tag("DtOfSgntr", debit.signed_on)]
    if changes := _changes(debit.amendment):
        mandate += [_tag("AmdmntInd", "true"), _tag("AmdmntInfDtls", *changes)]
    return _tag(
        "DrctDbtTxInf",
        _tag("PmtId/EndToEndId", debit.end_to_end_id),
        _amount("InstdAmt", debit.amount),
        _tag("DrctDbtTx/MndtRltdInf", *mandate),
        _bank("Dbtr", debit.other),
        _party("Dbtr", debit.other),
        _purpose(debit),
    )


def credit_transfer_file(batch: Batch, transfers: Sequence[Transfer]) -> bytes:
    block = [
        _tag("PmtTpInf/SvcLvl/Cd", "SEPA"),
        _tag("ReqdExctnDt/Dt", batch.execute_on),
        _party("Dbtr", batch.own),
        _bank("Dbtr", batch.own),
        _tag("ChrgBr", "SLEV"),
        *(
            _tag(
                "CdtTrfTxInf",
                _tag("PmtId/EndToEndId", transfer.end_to_end_id),
                _amount("Amt/InstdAmt", transfer.amount),
                *([_bank("Cdtr", transfer.other)] if transfer.other.bic else []),
                _party("Cdtr", transfer.other),
                _purpose(transfer),
            )
            for transfer in transfers
        ),
    ]
    return _document("pain.001.001.09", "CstmrCdtTrfInitn", "TRF", batch, transfers, block)
