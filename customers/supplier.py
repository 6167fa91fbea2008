"""The supplier's own details and logo."""

import base64
import io
from collections.abc import Callable, Mapping
from typing import TypeAlias

from common.errors import Fault, Faults, MissingFact, Refusal
from common.text import Message
from customers import formats
from customers.events import LogoSet, SupplierRecorded
from customers.models import SupplierDetails, SupplierLogo
from journal.queries import payloads_at
from journal.store import Entry, append
from journal.transactions import writing

Supplier: TypeAlias = SupplierRecorded

LARGEST_LOGO_BYTES = 5_000_000
_LARGEST_LOGO_PIXELS = 25_000_000
_STORED_LOGO_SIZE = (900, 450)

_CHECKS: dict[str, Callable[[str, str], str]] = {
    "vat_id": formats.checked_vat_id,
    "email": formats.checked_email,
    "iban": formats.checked_iban,
    "bic": formats.checked_bic,
    "creditor_id": formats.checked_creditor_id,
    "colour": formats.checked_colour,
}


def supplier_if_known(known_at: int | None = None) -> Supplier | None:
    positions = SupplierDetails.objects.known(known_at).values_list("position", flat=True)
    return next(iter(payloads_at(positions, SupplierRecorded).values()), None)


def supplier(known_at: int | None = None) -> Supplier:
    if known := supplier_if_known(known_at):
        return known
    reason = Message(
        "The supplier's name, address and tax number are missing. Enter them in the admin, "
        "or with: heatbilling supplier --help"
    )
    raise MissingFact(reason, "supplier")


def logo_png(known_at: int | None = None) -> bytes | None:
    positions = SupplierLogo.objects.known(known_at).values_list("position", flat=True)
    logo = next(iter(payloads_at(positions, LogoSet).values()), None)
    return base64.b64decode(logo.png_base64) if logo else None


def set_supplier(changes: Mapping[str, str]) -> Supplier:
    """Change the fields in `changes`, and keep the others. An empty text clears a field."""
    with writing():
        known = supplier_if_known()
        texts = (known.model_dump() if known else {}) | dict(changes)
        details = _checked({name: text.strip() for name, text in texts.items() if text.strip()})
        if details != known:
            position = SupplierDetails.objects.known().values_list("position", flat=True).first()
            append([Entry(details, supersedes=position)])
        return details


def _checked(texts: dict[str, str]) -> Supplier:
    faults = Faults()
    for name, field in SupplierRecorded.model_fields.items():
        try:
            if name in texts:
                texts[name] = _CHECKS.get(name, formats.checked_text)(texts[name], name)
            elif field.is_required():
                faults.add(Message("A value is required."), column=name)
        except Refusal as refusal:
            faults.extend(refusal.faults)
    if "tax_number" not in texts and "vat_id" not in texts:
        faults.add(Message("An invoice needs the tax number or the VAT id."), column="tax_number")
    faults.refuse_if_any()
    return SupplierRecorded(**texts)


def set_logo(image: bytes) -> None:
    """Record a PNG or JPEG as the logo. It is stored as a PNG of a size that suits print."""
    logo = LogoSet(png_base64=base64.b64encode(_as_small_png(image)).decode())
    with writing():
        position = SupplierLogo.objects.known().values_list("position", flat=True).first()
        append([Entry(logo, supersedes=position)])


def _as_small_png(image: bytes) -> bytes:
    from PIL import Image

    cause = Message("The logo must be a PNG or JPEG of at most 5 MB and 25 megapixels.")
    refusal = Refusal(Fault(cause, column="logo"))
    if len(image) > LARGEST_LOGO_BYTES:
        raise refusal
    try:
        with Image.open(io.BytesIO(image), formats=["PNG", "JPEG"]) as opened:
            if opened.width * opened.height > _LARGEST_LOGO_PIXELS:
                raise refusal
            picture = opened.convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise refusal from None
    picture.thumbnail(_STORED_LOGO_SIZE)
    stored = io.BytesIO()
    picture.save(stored, "PNG", icc_profile=None)
    return stored.getvalue()


def change_supplier(texts: Mapping[str, str], *, logo: bytes | None) -> None:
    """Record the details and the logo that are given, both or neither."""
    with writing():
        if texts:
            set_supplier(texts)
        if logo is not None:
            set_logo(logo)
