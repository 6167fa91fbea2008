"""An invoice as EN 16931 XML in the CII syntax: ZUGFeRD, or XRechnung.

The keys are the standard's business terms (BT) and groups (BG), as `factur-x` takes them.
"""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from common.money import CENT, ZERO, plain, round_to, to_cents, trimmed
from common.periods import Period
from documents.content import Address, Document, InvoiceData, InvoiceLine, Sender, VatTotal
from documents.german import printable, span

_EN_16931 = b">urn:cen.eu:en16931:2017<"
_XRECHNUNG = b">urn:cen.eu:en16931:2017#compliant#urn:xeinkauf.de:kosit:xrechnung_3.0<"
_BILLING_PROCESS = "urn:fdc:peppol.eu:2017:poacc:billing:01:1.0"
_INVOICE, _CORRECTION = "380", "384"
_UNDEFINED_MEANS, _SEPA_TRANSFER, _SEPA_DEBIT = "1", "58", "59"


def zugferd(document: Document) -> bytes:
    from facturx import generate_cii_xml

    # With its check on, the library would post the invoice to a validation server.
    xml: bytes = generate_cii_xml(
        _printable(_terms(document)), level="en16931", check_xsd=False, check_schematron=False
    )
    return xml


def as_xrechnung(xml: bytes) -> bytes:
    """Return the same invoice under XRechnung's name, whose further terms it holds already."""
    return xml.replace(_EN_16931, _XRECHNUNG, 1)


def net_amounts(lines: Sequence[InvoiceLine], totals: Sequence[VatTotal]) -> list[Decimal]:
    """Return each line's net amount, so that those of a rate add up to its printed net.

    A gross line has no exact net in cents; the lines that rounding moved most take the rest.
    """
    exact = [
        Fraction(line.amount) * 100 / Fraction(100 + line.vat_rate if line.gross else 100)
        for line in lines
    ]
    amounts = [to_cents(each) for each in exact]
    for total in totals:
        at_rate = [index for index, line in enumerate(lines) if line.vat_rate == total.rate]
        rest = total.net - sum(amounts[index] for index in at_rate)
        gross = [index for index in at_rate if lines[index].gross]
        gross.sort(key=lambda index: exact[index] - Fraction(amounts[index]), reverse=rest > 0)
        if abs(rest) > CENT * len(gross):
            raise ValueError(f"the lines at {total.rate} % do not add up to {total.net} net")
        for index in gross[: int(abs(rest) / CENT)]:
            amounts[index] += CENT.copy_sign(rest)
    return amounts


def _terms(document: Document) -> dict[str, Any]:
    invoice, recipient = document.invoice, document.recipient
    assert invoice and recipient
    if not invoice.lines:
        # The standard wants a line, also where nothing is charged.
        nothing = InvoiceLine("Keine Kosten", "", None, ZERO, "C62", ZERO, ZERO, ZERO)
        invoice = replace(invoice, lines=[nothing], vat_totals=[VatTotal(ZERO, ZERO, ZERO)])
    net = sum((total.net for total in invoice.vat_totals), ZERO)
    vat = sum((total.vat for total in invoice.vat_totals), ZERO)
    amounts = net_amounts(invoice.lines, invoice.vat_totals)
    taxable = any(total.rate for total in invoice.vat_totals)
    terms = {
        "BT-1": invoice.number,
        "BT-2": document.dated,
        # German practice: a cancellation is a correction with negative amounts, as printed.
        "BT-3": _CORRECTION if invoice.cancellation else _INVOICE,
        "BT-5": "EUR",
        "BT-9": invoice.due_on,
        "BT-10": invoice.buyer_reference or invoice.customer,
        "BT-12": invoice.contract,
        "BT-20": invoice.payment_terms,
        "BT-23": _BILLING_PROCESS,
        "BT-72": invoice.period.end,
        "BT-73": invoice.period.start,
        "BT-74": invoice.period.end,
        "BT-83": invoice.payment_reference,
        "BG-1": [{"BT-22": note} for note in (document.title, *invoice.notes)],
        "BG-4": _seller(document.sender, taxable=taxable),
        "BG-7": _buyer(invoice.buyer or recipient, invoice),
        "BG-23": [_vat_breakdown(total, taxable=taxable) for total in invoice.vat_totals],
        "BG-25": [
            _line(count, _within(invoice.period, line), amount, taxable=taxable)
            for count, (line, amount) in enumerate(zip(invoice.lines, amounts, strict=True), 1)
        ],
        "BT-106": plain(net),
        "BT-109": plain(net),
        "BT-110": plain(vat),
        "BT-112": plain(net + vat),
        "BT-113": plain(invoice.prepaid),
        "BT-115": plain(net + vat - invoice.prepaid),
    }
    if invoice.preceding:
        terms["BG-3"] = [{"BT-25": invoice.preceding[0], "BT-26": invoice.preceding[1]}]
    if invoice.delivered_to:
        terms["BG-13"] = _party(invoice.delivered_to)
    return terms | _payment(invoice, document.sender, due=net + vat - invoice.prepaid)


def _party(address: Address, email: str = "") -> dict[str, Any]:
    party = {
        "name": address.name,
        "addr_l1": address.street,
        "postcode": address.postcode,
        "city": address.city,
        "country_code": address.country,
    }
    return party | ({"einvoicing_addr": email, "einvoicing_addr_schemeid": "EM"} if email else {})


def _buyer(address: Address, invoice: InvoiceData) -> dict[str, Any]:
    buyer = _party(address, invoice.buyer_email) | {"identifiers": {None: invoice.customer}}
    if invoice.xrechnung and not invoice.buyer_email:
        # XRechnung wants an electronic address, and a Leitweg-ID is one.
        buyer |= {"einvoicing_addr": invoice.buyer_reference, "einvoicing_addr_schemeid": "0204"}
    return buyer


def _seller(sender: Sender, *, taxable: bool) -> dict[str, Any]:
    # BR-O-02: an invoice that is outside the scope of VAT names no VAT id.
    vat_id = sender.vat_id if taxable else ""
    return _party(sender.address, sender.email) | {
        "vat_identifier": vat_id,
        "tax_identifier": sender.tax_number,
        # BR-CO-26 wants an identifier, and a tax number does not count as one in its own field.
        "identifiers": {} if vat_id else {None: sender.tax_number or sender.vat_id},
        "legal_info": sender.legal,
        "contacts": [
            {
                "name": sender.contact or sender.address.name,
                "phone": sender.phone,
                "email": sender.email,
            }
        ],
    }


def _payment(invoice: InvoiceData, sender: Sender, *, due: Decimal) -> dict[str, str]:
    if due > 0 and invoice.direct_debit:
        return {
            "BT-81": _SEPA_DEBIT,
            "BT-89": invoice.direct_debit.mandate,
            "BT-90": sender.creditor_id,
            "BT-91": invoice.direct_debit.iban,
        }
    if due > 0 and sender.iban:
        account = {"BT-84": sender.iban, "BT-85": sender.address.name, "BT-86": sender.bic}
        return {"BT-81": _SEPA_TRANSFER, **account}
    return {"BT-81": _UNDEFINED_MEANS}


def _category(rate: Decimal, *, taxable: bool) -> str:
    """`taxable` says whether anything on the invoice carries VAT."""
    if rate:
        return "S"
    # BR-O-11 allows category O only on an invoice that has no other.
    return "E" if taxable else "O"


def _vat_breakdown(total: VatTotal, *, taxable: bool) -> dict[str, str]:
    return {
        "BT-116": plain(total.net),
        "BT-117": plain(total.vat),
        "BT-118": _category(total.rate, taxable=taxable),
        "BT-119": plain(total.rate),
        "BT-120": "" if total.rate else "Nicht umsatzsteuerbar",
        "BT-121": "" if taxable else "VATEX-EU-O",
    }


def _within(period: Period, line: InvoiceLine) -> InvoiceLine:
    """XRechnung allows a line no days outside the invoice's, so earlier ones are put in words."""
    if not line.period or line.period.overlap(period) == line.period:
        return line
    description = ", ".join(filter(None, [line.description, f"für {span(line.period)}"]))
    return replace(line, period=None, description=description)


def _line(count: int, line: InvoiceLine, net: Decimal, *, taxable: bool) -> dict[str, Any]:
    # A price must not be negative (BR-27), so the quantity carries the sign.
    quantity = abs(line.quantity) or Decimal(1 if net else 0)
    price = abs(line.unit_price or ZERO)
    if to_cents(quantity * price) != abs(net):
        # Receivers multiply, so a price for part of a year, or a gross one, is restated.
        price = trimmed(round_to(abs(net) / quantity, 4 + max(quantity.adjusted(), 0)))
    return {
        "BT-126": str(count),
        "BT-129": plain(-quantity if net < 0 else quantity),
        "BT-130": line.unit,
        "BT-131": plain(net),
        "BT-134": line.period and line.period.start,
        "BT-135": line.period and line.period.end,
        "BT-146": plain(price),
        "BT-151": _category(line.vat_rate, taxable=taxable),
        "BT-152": plain(line.vat_rate) if taxable else None,
        "BT-153": line.name,
        "BT-154": line.description,
    }


def _printable(value: Any) -> Any:
    match value:
        case str():
            return printable(value)
        case dict():
            return {key: _printable(item) for key, item in value.items()}
        case list():
            return [_printable(item) for item in value]
    return value
