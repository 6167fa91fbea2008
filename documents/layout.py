"""Turns a document into the JSON that the design in typst/ reads."""

import base64
import io
from collections.abc import Iterable, Sequence
from dataclasses import fields, is_dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any

from common.countries import GERMANY, country_name
from documents import german, girocode
from documents.content import Address, BarChart, ColumnChart, Document, Sender, Transfer

# About 300 dots an inch in the 60 x 22 mm that the letterhead gives a logo.
_LOGO_PIXELS = (720, 264)


def letter_data(document: Document) -> dict[str, Any]:
    sender, recipient = document.sender, document.recipient
    number = document.invoice.number if document.invoice else ""
    title = f"{document.title} {number}".strip()
    return {
        "title": document.title,
        "subtitle": document.subtitle,
        "watermark": document.watermark,
        "full_title": title,
        "running_title": f"{title} vom {german.day(document.dated)}",
        "sender": sender.address.name,
        "return_address": " · ".join(_address_lines(sender.address)),
        "recipient": recipient and "\n".join(_address_lines(recipient)),
        "references": _data(document.references, sender),
        "footer": _footer(sender),
        "colour": _readable(sender.colour),
        "logo": sender.logo and _logo_as_svg(sender.logo),
        "blocks": _data(document.blocks, sender),
    }


def _address_lines(address: Address) -> list[str]:
    lines = [address.name, address.street, f"{address.postcode} {address.city}"]
    # The post wants a foreign country in capitals, on a line of its own.
    return lines if address.country == GERMANY else [*lines, country_name(address.country).upper()]


def _labelled(*pairs: tuple[str, str]) -> str:
    return "\n".join(f"{label} {value}".strip() for label, value in pairs if value)


def _footer(sender: Sender) -> list[str]:
    return [
        "\n".join(filter(None, [*_address_lines(sender.address), sender.legal])),
        _labelled(
            ("Telefon", sender.phone),
            ("", sender.email),
            ("", sender.website),
            ("Steuernummer", sender.tax_number),
            ("USt-IdNr.", sender.vat_id),
        ),
        _labelled(
            ("IBAN", german.spaced_iban(sender.iban)),
            ("BIC", sender.bic),
            ("Gläubiger-ID", sender.creditor_id),
        ),
    ]


def _readable(colour: str) -> str:
    """Return `colour`, darkened if it is too light for headings on white paper."""
    channels = bytes.fromhex(colour.removeprefix("#"))
    red, green, blue = channels
    brightness = (299 * red + 587 * green + 114 * blue) // 1000
    return "#" + bytes(each * 110 // max(brightness, 110) for each in channels).hex()


@lru_cache(maxsize=4)
def _logo_as_svg(logo: bytes) -> str:
    """Return the logo at the right edge of an SVG of the letterhead's size."""
    from PIL import Image

    with Image.open(io.BytesIO(logo)) as image:
        picture = image.convert("RGBA")
    picture.thumbnail(_LOGO_PIXELS)
    on_paper = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture)
    # A PDF takes a JPEG as it is, where a PNG would be compressed anew for each document.
    on_paper.convert("RGB").save(jpeg := io.BytesIO(), "JPEG", quality=92, subsampling=0)
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" width="60" height="22">'
        '<image width="60" height="22" preserveAspectRatio="xMaxYMid meet"'
        f' href="data:image/jpeg;base64,{base64.b64encode(jpeg.getvalue()).decode()}"/></svg>'
    )


def _data(value: Any, sender: Sender) -> Any:
    match value:
        case str() | int() | None:
            return value
        case list() | tuple():
            return [_data(item, sender) for item in value]
        case BarChart():
            content = _bar_chart(value)
        case ColumnChart():
            content = _column_chart(value)
        case Transfer():
            content = _transfer(value, sender)
        case _:
            assert is_dataclass(value), value
            content = {
                each.name: _data(getattr(value, each.name), sender) for each in fields(value)
            }
    return {"type": type(value).__name__, **content}


def _largest(values: Iterable[Decimal | None]) -> Decimal:
    return max((value for value in values if value and value > 0), default=Decimal(1))


def _share(value: Decimal, largest: Decimal) -> float:
    return round(float(max(value, Decimal(0)) / largest), 4)


def _bar_chart(chart: BarChart) -> dict[str, Any]:
    largest = _largest(bar.value for bar in chart.bars)
    bars = [
        {
            "label": bar.label,
            "text": bar.text,
            "stressed": bar.stressed,
            "share": _share(bar.value, largest),
        }
        for bar in chart.bars
    ]
    return {"title": chart.title, "remark": chart.remark, "bars": bars}


def _column_chart(chart: ColumnChart) -> dict[str, Any]:
    largest = _largest([*chart.values, *chart.earlier_values])

    def series(name: str, values: Sequence[Decimal | None]) -> dict[str, Any]:
        columns = [
            None if each is None else {"share": _share(each, largest), "text": german.number(each)}
            for each in values
        ]
        return {"name": name, "columns": columns}

    shown = [series(chart.name, chart.values)]
    if any(value is not None for value in chart.earlier_values):
        shown.insert(0, series(chart.earlier_name, chart.earlier_values))
    return {"title": chart.title, "labels": list(chart.labels), "series": shown}


def _transfer(transfer: Transfer, sender: Sender) -> dict[str, Any]:
    code = girocode.payload(
        name=sender.address.name,
        iban=sender.iban,
        bic=sender.bic,
        amount=transfer.amount,
        reference=transfer.reference,
    )
    details = [
        ("Empfänger", sender.address.name),
        ("IBAN", german.spaced_iban(sender.iban)),
        ("Verwendungszweck", transfer.reference),
    ]
    return {
        "text": transfer.text,
        "details": [[name, value] for name, value in details if value],
        "girocode": code and girocode.as_svg(code),
    }
