"""What the pages of the runs share."""

from collections.abc import Sequence
from io import BytesIO
from typing import IO, Any

from django import forms
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from common.tables.limits import FILE_BYTES
from common.text import Message
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.links import contract_url, url
from heatbilling.staff.kit.wording import for_pages
from heatbilling.staff.site import Link
from heatbilling.web.tables import Col, Table

CONTRACT = Col(_("Contract"), "contract", link=lambda row: _contract_link(row))
CUSTOMER = Col(_("Customer"), "customer")


def _contract_link(row: Any) -> str | None:
    number = row["contract"] if isinstance(row, dict) else row.contract
    return contract_url(number) if number else None


def with_customers(rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Add the name to rows that have a `contract`. A Table's `load`."""
    holders = lookups.names_of({row["contract"] for row in rows})
    return [
        {**row, "customer": holder.name if (holder := holders.get(row["contract"])) else ""}
        for row in rows
    ]


def tabs(request: HttpRequest, *pages: tuple[object, str]) -> list[Link]:
    return [Link(label, url(name), url(name) == request.path) for label, name in pages]


def download(content: bytes | IO[bytes], name: str) -> Any:
    stream = BytesIO(content) if isinstance(content, bytes) else content
    return FileResponse(stream, as_attachment=True, filename=name)


class UploadField(forms.FileField):
    def __init__(self, **options: Any) -> None:
        options.setdefault("label", _("File"))
        super().__init__(max_length=200, **options)

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and value.size > FILE_BYTES:
            limit = Message("A file may have at most %(size)s MB.", size=FILE_BYTES // 1024**2)
            raise forms.ValidationError(str(limit))


def without_commands(form: forms.BaseForm) -> None:
    for name, errors in form.errors.items():
        texts = [for_pages(error) for error in errors]
        form.errors[name] = form.error_class(
            texts, renderer=form.renderer, field_id=getattr(errors, "field_id", None)
        )


NOTHING_FITS = _("Nothing fits this choice.")


def list_page(request: HttpRequest, title: object, table: Table, **context: Any) -> HttpResponse:
    return render(request, "staff/kit/list.html", {"title": title, "table": table, **context})
