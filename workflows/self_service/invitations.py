"""Bringing an activation code to its customer, by letter or by e-mail."""

from collections.abc import Iterable, Sequence
from datetime import date
from io import BytesIO
from itertools import islice
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.utils import translation

from common.errors import Refusal
from common.progress import batches, report
from common.text import Message
from customers import parties
from customers.models import ContractEnd, ContractStart
from documents.mail_server import can_send_mail
from documents.mailing import cause_of
from letters.activation import activation_letter
from workflows.self_service import accounts, mail
from workflows.self_service.accounts import Code
from workflows.self_service.models import Access, ActivationCode

ACTIVATION_PATH = "/portal/activate/"


def uninvited(*, today: date) -> QuerySet[ContractStart, str]:
    """Return the customers with a running contract and neither access nor a valid code."""
    ended = ContractEnd.objects.known().filter(end__lt=today).values("contract")
    invited = ActivationCode.objects.filter(valid_until__gte=today).values("customer")
    running = ContractStart.objects.known().exclude(contract__in=ended)
    left = running.exclude(customer__in=Access.objects.values("customer"))
    left = left.exclude(customer__in=invited)
    return left.order_by("customer").values_list("customer", flat=True).distinct()


def first_of(customers: Iterable[str], count: int, *, with_email: bool) -> list[str]:
    found = (
        number
        for batch in batches(customers, 1000)
        for number, party in sorted(parties.parties(batch).items())
        if party.email or not with_email
    )
    return list(islice(found, count))


def letters(codes: Sequence[Code], *, site: str, today: date) -> bytes:
    """Return one PDF with a letter for each code. It is kept nowhere, as it holds the codes."""
    from pypdf import PdfWriter

    bundle, file = PdfWriter(), BytesIO()
    for done, code in enumerate(codes, 1):
        pdf = activation_letter(
            code.customer,
            code=code.text,
            url=site + ACTIVATION_PATH,
            valid_until=code.valid_until,
            today=today,
        )
        if len(codes) == 1:
            return pdf
        bundle.append(BytesIO(pdf))
        # Printed on both sides, a sheet must not carry the next customer's code on its back.
        if len(bundle.pages) % 2:
            bundle.add_blank_page()
        report(Message("Writing letters"), done, len(codes))
    bundle.compress_identical_objects()
    bundle.write(file)
    return file.getvalue()


def invite(code: Code, *, site: str) -> None:
    """Mail `code` to the address on file. It becomes valid only if the mail has left."""
    party = parties.party(code.customer)
    if not party.email:
        raise Refusal(
            Message("Customer %(customer)s has no e-mail address.", customer=party.number)
        )
    if not can_send_mail():
        raise Refusal(
            Message(
                "No mail server is set up, so customer %(customer)s cannot be invited by e-mail. "
                "Send a letter instead.",
                customer=party.number,
            )
        )
    link = f"{site}{ACTIVATION_PATH}?{urlencode({'customer': code.customer, 'code': code.text})}"
    with translation.override("de"):
        message = mail.letter(
            party.email,
            Message("Your access to the customer portal"),
            Message(
                "In our customer portal you find your bills, your consumption and your account, "
                "and you can send us readings. Set up your access here:"
            ),
            link,
            Message(
                "Your customer number is %(customer)s, and your activation code is %(code)s. "
                "It can be used once, until %(day)s.",
                customer=code.customer,
                code=code.text,
                day=code.valid_until,
            ),
        )
    try:
        message.send()
    except (OSError, ValueError) as error:
        raise Refusal(
            Message(
                "The invitation to customer %(customer)s could not be sent: %(cause)s",
                customer=code.customer,
                cause=cause_of(error),
            )
        ) from None
    accounts.keep_codes([code])
