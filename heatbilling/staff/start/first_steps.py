"""The way from an empty database to a first bill. What is done is read from the facts.

A step's page is opened with `?next=`, so that saving it leads to the next step that is open.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from billing.models import Draft, IssuedDocument
from customers.models import ContractStart, SupplierDetails
from heatbilling.staff.kit.links import Action, url
from heatbilling.staff.meters import overdue
from heatbilling.staff.site import Menu, Section, page
from metering.models import MeterReading
from metering.network.models import EnergyShare, NetworkYear
from receivables.models import Payment
from tariffs.models import TariffVersion
from workflows.access.permissions import May


@dataclass(frozen=True, slots=True)
class FirstStep:
    key: str
    title: object
    text: object
    is_done: Callable[[], bool]
    # Each a label, a page's name and its arguments. The way leads through the first.
    pages: Sequence[tuple[object, ...]]
    # Most networks never see such a step: it is listed only while something is missing.
    is_detour: bool = False

    @property
    def onward(self) -> str:
        return url("first-steps-after", self.key)

    @property
    def actions(self) -> list[Action]:
        return [
            Action(label, url(str(name), *arguments, next=self.onward))
            for label, name, *arguments in self.pages
        ]


def _has_contracts() -> bool:
    return ContractStart.objects.known().exists()


def _has_readings() -> bool:
    is_read = MeterReading.objects.known().exists() and not overdue.unread_drafts().exists()
    return is_read or not _has_contracts()


def _has_instalments() -> bool:
    none_agreed = not ContractStart.objects.known().exclude(advance=0).exists()
    return _has_contracts() and (none_agreed or Payment.objects.known().exists())


STEPS = (
    FirstStep(
        "supplier",
        _("Your details"),
        _(
            "They go on each bill. For direct debits, add your bank account and the creditor id"
            " from the Bundesbank."
        ),
        lambda: SupplierDetails.objects.known().exists(),
        [(_("Enter your details"), "supplier")],
    ),
    FirstStep(
        "tariff",
        _("Your prices"),
        _(
            "Copy the price sheet of the year that you want to bill: it must be valid from that"
            " year's first day or earlier. You see a sample bill before it counts."
        ),
        lambda: TariffVersion.objects.known().exists(),
        [(_("Enter a tariff"), "tariff-new"), (_("Examples and upload"), "tariffs")],
    ),
    FirstStep(
        "houses",
        _("Your list of houses"),
        _(
            "Upload your spreadsheet as it is. Customers, contracts, meter readings and"
            " instalments are all taken from it."
        ),
        _has_contracts,
        [(_("Upload the list"), "import-houses"), (_("Type in a house"), "move-in")],
    ),
    FirstStep(
        "readings",
        _("Meter readings"),
        _("Each meter needs a reading where supply begins, and one where the year ends."),
        _has_readings,
        [(_("Key in readings"), "reading-round"), (_("Import readings"), "import", "readings")],
        is_detour=True,
    ),
    FirstStep(
        "indices",
        _("Index values"),
        _("Your prices follow a clause. The tariff's page says which values it needs."),
        lambda: not Draft.objects.filter(missing="index").exists(),
        [(_("Tariffs"), "tariffs"), (_("Import index values"), "import", "indices")],
        is_detour=True,
    ),
    FirstStep(
        "instalments",
        _("Instalments paid"),
        _(
            "A bill deducts only the instalments that are recorded as paid. Say so when you upload"
            " your list, or import a table of the payments."
        ),
        _has_instalments,
        [(_("Import paid instalments"), "import", "paid-instalments")],
    ),
    FirstStep(
        "network",
        _("Where the heat came from"),
        _(
            "The law asks each bill to state the energy mix and the emissions. All you need are"
            " the year's fuel invoices."
        ),
        lambda: NetworkYear.objects.known().exists() and EnergyShare.objects.known().exists(),
        [(_("Enter the fuel used"), "network-plant"), (_("Enter certified figures"), "network")],
    ),
    FirstStep(
        "bills",
        _("Check and issue the bills"),
        _(
            "You see each house's cost, what it has paid, its new instalment and its PDF before"
            " anything is issued. For proof, compare with bills that you wrote yourself."
        ),
        lambda: IssuedDocument.objects.filter(is_settlement=True).exists(),
        [(_("Check the bills"), "bill-run"), (_("Compare with old bills"), "compare")],
    ),
)


@dataclass(frozen=True, slots=True)
class Checklist:
    steps: Sequence[FirstStep]
    done: Sequence[FirstStep]
    # The step whose page is open, or else the first that is not done.
    current: FirstStep | None


def first_steps(current: FirstStep | None = None) -> Checklist:
    done = [step for step in STEPS if step.is_done()]
    steps = [step for step in STEPS if not (step.is_detour and step in done) or step is current]
    current = current or next((step for step in steps if step not in done), None)
    return Checklist(steps, [step for step in done if step in steps], current)


def way_on(onward: str) -> Checklist | None:
    """Return the steps for a page that leads on to `onward`, if it was opened as one of them."""
    step = next((step for step in STEPS if onward and step.onward == onward), None)
    return first_steps(step) if step else None


@page(
    "first-steps/",
    name="first-steps",
    role=May.READ,
    menu=Menu(Section.SETTINGS, _("First steps"), 5),
)
def checklist(request: HttpRequest) -> HttpResponse:
    context = {"title": _("First steps"), "steps": first_steps()}
    return render(request, "staff/start/first_steps.html", context)


@page("first-steps/after/<str:key>/", name="first-steps-after", role=May.READ)
def next_step(request: HttpRequest, key: str) -> HttpResponse:
    keys = [step.key for step in STEPS]
    if key not in keys:
        raise Http404
    for step in STEPS[keys.index(key) + 1 :]:
        if not step.is_done() and step.actions[0].is_open_to(request):
            return redirect(step.actions[0].url)
    return redirect("admin:index")
