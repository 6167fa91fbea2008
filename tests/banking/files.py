"""Made-up bank statements in each format."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from xml.sax.saxutils import escape

OWN_IBAN = "DE02120300000000202051"
ROOTS = {
    "052": ("BkToCstmrAcctRpt", "Rpt"),
    "053": ("BkToCstmrStmt", "Stmt"),
    "054": ("BkToCstmrDbtCdtNtfctn", "Ntfctn"),
}


@dataclass
class Line:
    amount: str
    reference: str = ""
    day: str = "2025-03-03"
    name: str = "Erika Müller"
    iban: str = ""
    end_to_end_id: str = ""
    mandate: str = ""
    batch: str = ""
    bank_id: str = ""
    # The amount of the debit that comes back, and why.
    original: str = ""
    reason: str = ""
    pending: bool = False

    @property
    def size(self):
        return abs(Decimal(self.amount))

    @property
    def incoming(self):
        return Decimal(self.amount) > 0


def tag(path, content, attributes=""):
    if not content:
        return ""
    for name in reversed(path.split("/")):
        content, attributes = f"<{name}{attributes}>{content}</{name}>", ""
    return content


def amount(path, value):
    return tag(path, str(value), ' Ccy="EUR"')


def transaction(line, version="08"):
    role = "Dbtr" if line.incoming != bool(line.reason) else "Cdtr"
    name = f"{role}/Pty/Nm" if version == "08" else f"{role}/Nm"
    ids = tag("EndToEndId", line.end_to_end_id or "NOTPROVIDED") + tag("MndtId", line.mandate)
    return tag(
        "TxDtls",
        tag("Refs", ids)
        + tag("AmtDtls", amount("InstdAmt/Amt", line.original) + amount("TxAmt/Amt", line.size))
        + tag("RltdPties", tag(name, escape(line.name)) + tag(f"{role}Acct/Id/IBAN", line.iban))
        + tag("RmtInf/Ustrd", escape(line.reference))
        + tag("RtrInf/Rsn/Cd", line.reason),
    )


def entry(line, version="08", details=None):
    status = "PDNG" if line.pending else "BOOK"
    if details is None:
        details = tag("Btch/PmtInfId", line.batch) or transaction(line, version)
    return tag(
        "Ntry",
        amount("Amt", line.size)
        + tag("CdtDbtInd", "CRDT" if line.incoming else "DBIT")
        + tag("Sts/Cd" if version == "08" else "Sts", status)
        + tag("BookgDt/Dt", line.day)
        + tag("AcctSvcrRef", line.bank_id or "NONREF")
        + tag("NtryDtls", details),
    )


def camt(*lines, kind="053", version="08", currency="EUR"):
    root, statement = ROOTS[kind]
    account = tag("Acct", tag("Id/IBAN", OWN_IBAN) + tag("Ccy", currency))
    entries = "\n".join(each if isinstance(each, str) else entry(each, version) for each in lines)
    namespace = f' xmlns="urn:iso:std:iso:20022:tech:xsd:camt.{kind}.001.{version}"'
    body = tag("Document", tag(f"{root}/{statement}", f"{account}\n{entries}\n"), namespace)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'


def _german(value):
    return f"{Decimal(value):.2f}".replace(".", ",")


def _pieces(text, size):
    return [text[start : start + size] for start in range(0, len(text), size)]


def mt940(*lines, currency="EUR"):
    rows = [":20:STARTUMSE", ":25:12030000/0000202051", ":28C:1/1"]
    rows.append(f":60F:C250228{currency}100000,00")
    for line in lines:
        day = date.fromisoformat(line.day)
        mark = "C" if line.incoming else "D"
        rows.append(f":61:{day:%y%m%d%m%d}{mark}R{_german(line.size)}NTRFNONREF")
        fields = {
            "EREF": line.end_to_end_id,
            "KREF": line.batch,
            "MREF": line.mandate,
            "OAMT": line.original and _german(line.original),
            "SVWZ": line.reference,
        }
        parts = [p for key, text in fields.items() if text for p in _pieces(f"{key}+{text}", 27)]
        numbers = [*range(20, 30), *range(60, 64)]
        text = ("109" if line.reason else "166") + "?00BUCHUNG"
        text += "".join(f"?{number}{part}" for number, part in zip(numbers, parts, strict=False))
        rows += _pieces(f":86:{text}?31{line.iban}?32{line.name}", 65)
    closing = 100000 + sum(Decimal(line.amount) for line in lines)
    rows += [f":62F:{'C' if closing >= 0 else 'D'}250331{currency}{_german(abs(closing))}", "-"]
    return "\r\n".join(rows) + "\r\n"


CSV_HEADER = (
    "Auftragskonto;Buchungstag;Valutadatum;Buchungstext;Verwendungszweck;Mandatsreferenz;"
    "Kundenreferenz (End-to-End);Sammlerreferenz;Lastschrift Ursprungsbetrag;"
    "Beguenstigter/Zahlungspflichtiger;Kontonummer/IBAN;Betrag;Waehrung;Info"
)


def csv(*lines, currency="EUR"):
    rows = [CSV_HEADER]
    for line in lines:
        day = f"{date.fromisoformat(line.day):%d.%m.%y}"
        cells = [
            *(OWN_IBAN, day, day, "LS RUECKBELASTUNG" if line.reason else "BUCHUNG"),
            *(line.reference, line.mandate, line.end_to_end_id, line.batch),
            *(line.original and _german(line.original), line.name, line.iban),
            *(_german(line.amount), currency),
            "Umsatz vorgemerkt" if line.pending else "Umsatz gebucht",
        ]
        rows.append(";".join(f'"{cell}"' for cell in cells))
    return "\r\n".join(rows) + "\r\n"


WRITERS = [camt, mt940, csv]
