"""What a document says, as plain records. The design decides how each block looks.

All text is German and final: nothing here is markup, whatever characters it holds.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, TypeAlias

from common.periods import Period


@dataclass(frozen=True, slots=True)
class Address:
    name: str
    street: str
    postcode: str
    city: str
    # ISO 3166
    country: str = "DE"


@dataclass(frozen=True, slots=True)
class Sender:
    """The letterhead. `logo` is a PNG or JPEG file."""

    address: Address
    contact: str = ""
    email: str = ""
    phone: str = ""
    website: str = ""
    tax_number: str = ""
    vat_id: str = ""
    # Register court, managers and the like.
    legal: str = ""
    iban: str = ""
    bic: str = ""
    creditor_id: str = ""
    colour: str = "#0b5d7a"
    logo: bytes | None = None


@dataclass(frozen=True, slots=True)
class Heading:
    text: str
    minor: bool = False


@dataclass(frozen=True, slots=True)
class Paragraph:
    """`lead` stands before the text in bold."""

    text: str
    style: Literal["plain", "small", "notice"] = "plain"
    lead: str = ""


@dataclass(frozen=True, slots=True)
class Figure:
    label: str
    value: str
    remark: str = ""
    stressed: bool = False


@dataclass(frozen=True, slots=True)
class KeyFigures:
    """The few numbers that a reader looks for first, side by side."""

    figures: Sequence[Figure]


@dataclass(frozen=True, slots=True)
class Column:
    """`width` is in millimetres; the columns without one share the rest."""

    title: str
    width: int | None = None
    right: bool = False


@dataclass(frozen=True, slots=True)
class Row:
    """A row with fewer cells than columns lets its first cell span the difference."""

    cells: Sequence[str]
    style: Literal["plain", "total"] = "plain"


@dataclass(frozen=True, slots=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Row]
    small: bool = False


@dataclass(frozen=True, slots=True)
class Bar:
    label: str
    value: Decimal
    text: str
    stressed: bool = False


@dataclass(frozen=True, slots=True)
class BarChart:
    title: str
    bars: Sequence[Bar]
    remark: str = ""


@dataclass(frozen=True, slots=True)
class ColumnChart:
    """Values over time, each beside the one that it is compared with. None is not known."""

    title: str
    labels: Sequence[str]
    name: str
    values: Sequence[Decimal | None]
    earlier_name: str = ""
    earlier_values: Sequence[Decimal | None] = ()


@dataclass(frozen=True, slots=True)
class Transfer:
    """A request to pay to the sender's account, with a GiroCode."""

    text: str
    amount: Decimal
    reference: str


@dataclass(frozen=True, slots=True)
class Outline:
    """Statements in small print, one below the other, such as a derivation."""

    lines: Sequence[str]
    title: str = ""


@dataclass(frozen=True, slots=True)
class Together:
    """Blocks that stay on one page, one below the other or `side_by_side`."""

    blocks: Sequence["Block"]
    side_by_side: bool = False


@dataclass(frozen=True, slots=True)
class LeaveFirstPage:
    """What follows begins on the second page, or goes on there if the first has run over."""


Block: TypeAlias = (
    Heading
    | Paragraph
    | KeyFigures
    | Table
    | BarChart
    | ColumnChart
    | Transfer
    | Outline
    | Together
    | LeaveFirstPage
)


@dataclass(frozen=True, slots=True)
class InvoiceLine:
    """`amount` and `unit_price` include VAT if `gross`. `unit` is a UN/ECE code such as KWH."""

    name: str
    description: str
    period: Period | None
    quantity: Decimal
    unit: str
    unit_price: Decimal | None
    amount: Decimal
    vat_rate: Decimal
    gross: bool = False


@dataclass(frozen=True, slots=True)
class VatTotal:
    rate: Decimal
    net: Decimal
    vat: Decimal


@dataclass(frozen=True, slots=True)
class DirectDebit:
    mandate: str
    iban: str


@dataclass(frozen=True, slots=True)
class InvoiceData:
    """What an e-invoice holds beyond the letter. A cancellation has the opposite amounts."""

    number: str
    contract: str
    customer: str
    period: Period
    lines: Sequence[InvoiceLine]
    vat_totals: Sequence[VatTotal]
    payment_terms: str
    payment_reference: str
    prepaid: Decimal = Decimal("0.00")
    due_on: date | None = None
    direct_debit: DirectDebit | None = None
    cancellation: bool = False
    # The number and date of the invoice that this one cancels or replaces.
    preceding: tuple[str, date] | None = None
    delivered_to: Address | None = None
    # The debtor. None means whom the letter is addressed to.
    buyer: Address | None = None
    notes: Sequence[str] = ()
    buyer_email: str = ""
    buyer_reference: str = ""
    xrechnung: bool = False


@dataclass(frozen=True, slots=True)
class Document:
    """A letter, or without a recipient a public notice. `references` fill the information block."""

    title: str
    dated: date
    sender: Sender
    recipient: Address | None
    references: Sequence[tuple[str, str]]
    blocks: Sequence[Block]
    subtitle: str = ""
    invoice: InvoiceData | None = None
    # The number of the customer whom a contract's letter is for.
    customer: str = ""
    # A word across each page, for what is not to be sent.
    watermark: str = ""
