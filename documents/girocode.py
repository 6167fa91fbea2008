"""The GiroCode (EPC069-12): a QR code from which a banking app fills in a transfer."""

from decimal import Decimal

from common.money import plain, to_cents

_MOST_BYTES = 331
_LARGEST_AMOUNT = Decimal("999999999.99")


def payload(*, name: str, iban: str, bic: str, amount: Decimal, reference: str) -> bytes | None:
    """Return the code's content, or None for a transfer that the standard cannot hold."""
    if not iban or not 0 < amount <= _LARGEST_AMOUNT:
        return None
    # Fields are lines, so a line break in a name would shift the account number.
    name, reference = " ".join(name.split())[:70], " ".join(reference.split())[:140]
    fields = ["BCD", "002", "1", "SCT", bic, name, iban, f"EUR{plain(to_cents(amount))}"]
    content = "\n".join([*fields, "", "", reference]).encode()
    return content if len(content) <= _MOST_BYTES else None


def as_svg(content: bytes) -> str:
    import segno

    # Any mask is valid, and trying all eight takes as long as setting a page.
    code = segno.make_qr(content, error="m", boost_error=False, mask=2)
    return code.svg_inline(border=4, light="#fff").replace(
        "<svg ", '<svg xmlns="http://www.w3.org/2000/svg" ', 1
    )
