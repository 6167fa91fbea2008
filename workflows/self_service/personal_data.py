"""The portal's personal data, for export and erasure."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet

from workflows.privacy.personal_data import Holding, Subject
from workflows.self_service import accounts, photos
from workflows.self_service.models import Access, ActivationCode, CustomerRequest


def _requests(subject: Subject) -> QuerySet[CustomerRequest]:
    return CustomerRequest.objects.filter(customer=subject.customer).order_by("id")


def _data(subject: Subject) -> dict[str, Any]:
    accesses = Access.objects.filter(customer=subject.customer).select_related("user")
    codes = ActivationCode.objects.filter(customer=subject.customer)
    shown = ("contract", "kind", "state", "sent_on", "day", "value", "meter", "unit", "photo")
    shown_too = ("doubt", "new_address", "note", "answer", "decided_on")
    return {
        "sign_ins": [
            {"email": each.user.username, "since": each.since, "last_used": each.user.last_login}
            for each in accesses
        ],
        "activation_codes": list(codes.values("valid_until")),
        "requests": [
            {name: getattr(request, name) for name in (*shown, *shown_too)}
            for request in _requests(subject)
        ],
    }


def _files(subject: Subject) -> Iterator[tuple[str, bytes]]:
    for request in _requests(subject):
        if jpeg := photos.read(request.photo):
            yield request.photo, jpeg


def _erase(subject: Subject) -> None:
    accounts.revoke(subject.customer)
    names = list(_requests(subject).values_list("photo", flat=True))
    _requests(subject).delete()
    for name in names:
        photos.remove(name)


Holding("portal", data=_data, erase=_erase, files=_files)
