"""The way from an empty database to a first bill. What is done is read from the facts."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from billing.models import Draft, IssuedDocument
from customers.models import ContractStart, SupplierDetails
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.meters import overdue
from heatbilling.staff.site import Menu, Section, page
from metering.models import MeterReading
from tariffs.models import TariffVersion
from workflows.access.permissions import May


@dataclass(frozen=True, slots=True)
class FirstStep:
    title: object
    text: object
    is_done: bool
    actions: Sequence[Action]


@dataclass(frozen=True, slots=True)
class Checklist:
    steps: Sequence[FirstStep]

    @property
    def done(self) -> int:
        return sum(step.is_done for step in self.steps)

    @property
    def next(self) -> FirstStep | None:
        return next((step for step in self.steps if not step.is_done), None)


def first_steps() -> Checklist:
    has_contracts = ContractStart.objects.known().exists()
    has_billed = IssuedDocument.objects.filter(is_settlement=True).exists()
    steps = [
        FirstStep(
            _("Your details"),
            _("Name, address, tax number, bank account and logo, as they go on each bill."),
            SupplierDetails.objects.known().exists(),
            [Action(_("Enter your details"), url("supplier"))],
        ),
        FirstStep(
            _("A tariff"),
            _("Copy your price sheet into the form. You see a sample bill before it counts."),
            TariffVersion.objects.known().exists(),
            [
                Action(_("Enter a tariff"), url("tariff-new")),
                Action(_("Examples and upload"), url("tariffs")),
            ],
        ),
        FirstStep(
            _("Customers and contracts"),
            _("Import your spreadsheet, or type in the first contract."),
            has_contracts,
            [
                Action(_("Import contracts"), url("import", "contracts")),
                Action(_("Move-in"), url("move-in")),
            ],
        ),
        FirstStep(
            _("Meter readings"),
            _("Each meter needs a reading where supply begins, and one where the year ends."),
            MeterReading.objects.known().exists() and not overdue.unread_drafts().exists(),
            [
                Action(_("Import readings"), url("import", "readings")),
                Action(_("Key in readings"), url("reading-round")),
            ],
        ),
        FirstStep(
            _("Index values"),
            _("Only if your prices follow a clause. You are told which values it needs."),
            has_contracts and not Draft.objects.filter(missing="index").exists(),
            [
                Action(_("Import index values"), url("import", "indices")),
                Action(_("Enter an index value"), url("index-value")),
            ],
        ),
        FirstStep(
            _("The first bill"),
            _("Once a billing year or a contract has ended, its draft appears by itself."),
            has_billed,
            [Action(_("Open settlements"), url("settlements"))],
        ),
    ]
    return Checklist(steps)


@page(
    "first-steps/",
    name="first-steps",
    role=May.READ,
    menu=Menu(Section.SETTINGS, _("First steps"), 5),
)
def checklist(request: HttpRequest) -> HttpResponse:
    context = {"title": _("First steps"), "steps": first_steps()}
    return render(request, "staff/start/first_steps.html", context)
