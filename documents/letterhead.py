"""The supplier and its customers, as a document names them."""

from customers import parties
from customers.supplier import logo_png, supplier, supplier_if_known
from documents.content import Address, Sender


def sender(known_at: int | None = None) -> Sender:
    # A letter from before the supplier's details were entered takes them from later.
    known = supplier_if_known(known_at) or supplier()
    return Sender(
        Address(known.name, known.street, known.postcode, known.city),
        contact=known.contact,
        email=known.email,
        phone=known.phone,
        website=known.website,
        tax_number=known.tax_number,
        vat_id=known.vat_id,
        legal="\n".join(filter(None, [known.register_entry, known.management])),
        iban=known.iban,
        bic=known.bic,
        creditor_id=known.creditor_id,
        colour=known.colour,
        logo=logo_png(known_at),
    )


def addressed(name: str, address: parties.Address) -> Address:
    return Address(name, address.street, address.postcode, address.city)
