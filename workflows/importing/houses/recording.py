"""Recording a list of houses through the imports of contracts, readings and paid instalments."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from billing.instalments import preferences
from billing.instalments.schedule import Schedule
from billing.models import IssuedDocument
from common import clock
from common.errors import Fault, Refusal
from common.money import ZERO
from common.periods import ONE_DAY, Period
from common.progress import batches
from common.tables.columns import Row
from common.tables.options import ReadOptions
from common.text import Message
from customers import parties
from customers import queries as customers
from customers.contract import Contract
from customers.imports import CONTRACTS
from customers.models import ContractStart
from journal.outcome import Outcome
from journal.recording import CHUNK_SIZE, Recording, recording
from metering.imports import METER_DETAILS, READINGS
from metering.queries import meters_of
from receivables.imports import PAID_INSTALMENTS
from receivables.models import Payment
from workflows.importing.houses import instalments, reading
from workflows.importing.houses.answers import Answers, eve_of
from workflows.importing.houses.layout import layout_of
from workflows.importing.houses.numbers import give_numbers
from workflows.importing.houses.reading import House, State

_MOST_SHOWN, _MOST_NAMED = 200, 10
# A list kept by hand says nothing against these by lacking them.
_KEPT = ("start", "tariff", "capacity_kw", "billed_until", "billing_month")


@dataclass
class HousesOutcome(Outcome):
    houses: int = 0
    # What each column was read as; None if it was not read.
    columns: dict[str, str | None] = field(default_factory=dict)
    # The first houses as they are recorded.
    first: list[dict[str, Any]] = field(default_factory=list)


def import_houses(
    data: bytes,
    *,
    file_name: str,
    answers: Answers,
    correct: bool = False,
    options: ReadOptions | None = None,
) -> HousesOutcome:
    """Record each house's customer, contract, meter, readings and paid instalments, or nothing."""
    options = options or ReadOptions()
    if answers.paid_until and answers.paid_until > clock.today():
        raise Refusal(
            Fault(Message("Instalments cannot be paid up to a day that is still to come."))
        )
    layout = layout_of(data, file_name=file_name, options=options)
    outcome = HousesOutcome(
        columns={each.header or each.letters: each.meaning or None for each in layout.proposals}
    )
    if layout.other_sheets:
        outcome.warnings.append(
            Message(
                "The sheet “%(sheet)s” was read, and not: %(others)s",
                sheet=layout.sheet.name or "",
                others=layout.other_sheets,
            )
        )
    houses, warnings = reading.read_houses(
        layout, unit=answers.unit, file_name=file_name, options=options
    )
    outcome.warnings += warnings
    outcome.houses = len(houses)
    with recording(correct=correct) as work:
        work.outcome = outcome
        _Import(houses, answers, work, outcome).run()
    return outcome


class _Import:
    def __init__(
        self, houses: list[House], answers: Answers, work: Recording, outcome: HousesOutcome
    ) -> None:
        self.houses, self.answers, self.work, self.outcome = houses, answers, work, outcome
        self.unit = answers.unit or reading.unit_proved_by(houses)
        self.schedule = Schedule(preferences.COUNT.get(), preferences.DUE_DAY.get())
        # The houses that each warning is about, so that it is given once.
        self.remarks: dict[Message, list[str]] = {}

    def run(self) -> None:
        for house in self.houses:
            self._fill(house, postcode=self.answers.postcode, city=self.answers.city)
        give_numbers(self.houses, self.work.faults)
        for batch in batches(self.houses, CHUNK_SIZE):
            self._complete(batch)
        self._refuse_gaps()
        CONTRACTS.record([Row(each.terms, each.row.origin) for each in self.houses], self.work)
        # Each later row would only repeat that its contract is unknown.
        self.work.faults.refuse_if_any()
        for batch in batches(self.houses, CHUNK_SIZE):
            self._record_the_rest(batch)
        for remark, numbers in self.remarks.items():
            named = numbers[:_MOST_NAMED] + ["…"] * (len(numbers) > _MOST_NAMED)
            self.work.warn(
                Message(
                    "%(remark)s Contracts (%(count)s): %(contracts)s",
                    remark=remark,
                    count=len(numbers),
                    contracts=named,
                )
            )

    def _remark(self, house: House, remark: Message) -> None:
        self.remarks.setdefault(remark, []).append(house.terms["contract"])

    @staticmethod
    def _fill(house: House, **values: Any) -> None:
        for column, value in values.items():
            if house.terms.get(column) is None and value is not None:
                house.terms[column] = value

    def _complete(self, houses: Sequence[House]) -> None:
        """Give each house the terms that its row lacks."""
        numbers = [house.terms["contract"] for house in houses]
        starts = ContractStart.objects.known().filter(contract__in=numbers)
        known = {start["contract"]: start for start in starts.values("contract", *_KEPT)}
        documents = IssuedDocument.objects.filter(contract__in=numbers)
        billed = set(documents.values_list("contract", flat=True))
        accounts = parties.bank_accounts(numbers)
        for house, number in zip(houses, numbers, strict=True):
            # Next year's list comes with other answers, which must not rewrite the past.
            is_open = not house.is_known or (self.work.correct and number not in billed)
            if is_open:
                self._answer(house, known[number]["start"] if house.is_known else None)
            if house.is_known:
                self._fill(house, **{name: known[number][name] for name in _KEPT})
            account = accounts.get(number)
            if account and account.mandate and account.mandate == house.terms.get("mandate"):
                self._fill(house, mandate_date=account.mandate_date)
            # A mandate that was revoked since must not come back with next year's list.
            if not account or house.terms.get("mandate") or is_open:
                self._answer_mandate(house)

    def _answer(self, house: House, known_start: date | None) -> None:
        answers, terms = self.answers, house.terms
        self._fill(
            house,
            tariff=answers.tariff,
            capacity_kw=answers.capacity_kw,
            billing_month=answers.billing_month,
        )
        eve = terms.get("billed_until") or answers.billed_until
        first = reading.first_dated_reading(house.row)
        is_guessed = not eve and not house.is_known
        if is_guessed and first:
            eve = eve_of(first)
        if eve:
            start = terms.get("start") or min(known_start or date.max, eve + ONE_DAY)
            terms["start"] = start
            if start <= eve:
                terms["billed_until"] = eve
            if is_guessed and not (house.row["start"] and start > eve):
                remark = Message("Billing begins after the first reading, of %(day)s.", day=eve)
                self._remark(house, remark)
        if not house.is_known and len(reading.states_of(house, eve=eve, unit=None)) < 2:
            self._fill(house, expected_kwh=reading.consumption_kwh(house, self.unit))

    def _answer_mandate(self, house: House) -> None:
        signed = self.answers.mandates_signed
        if house.terms.get("mandate"):
            self._fill(house, mandate_date=signed)
            return
        is_signed = signed or house.terms.get("mandate_date")
        if is_signed and house.terms.get("iban") and house.is_debited:
            self._fill(house, mandate=house.terms["contract"], mandate_date=signed)
            remark = Message(
                "The contract's number serves as the mandate's reference. If the signed"
                " mandate has another, enter that before the first debit."
            )
            self._remark(house, remark)

    def _refuse_gaps(self) -> None:
        """What all rows lack is one question; what some lack is a fault of each."""
        questions = {
            "tariff": Message("Say which tariff the houses have (--tariff ID)."),
            "start": Message(
                "Say up to which day the houses are billed already (--billed-until DATE)."
            ),
            "postcode": Message("Say which postcode the houses have (--postcode TEXT)."),
            "city": Message("Say which town the houses are in (--city TEXT)."),
            "capacity_kw": Message(
                "Say which capacity the houses have; 0 if the tariff asks for none"
                " (--capacity-kw NUMBER)."
            ),
        }
        for column, question in questions.items():
            lacking = [house for house in self.houses if house.terms.get(column) is None]
            if len(lacking) == len(self.houses):
                self.work.faults.add(question)
                continue
            for house in lacking:
                cause = Message("The cell is empty, but a value is required.")
                self.work.faults.add(cause, house.row.origin, column)
        self.work.faults.refuse_if_any()

    def _record_the_rest(self, houses: Sequence[House]) -> None:
        numbers = [house.terms["contract"] for house in houses]
        contracts, accounts = customers.contracts(numbers), parties.bank_accounts(numbers)
        payments = Payment.objects.known().filter(contract__in=numbers)
        with_payments = set(payments.values_list("contract", flat=True))
        readings: list[Row] = []
        factors: list[Row] = []
        paid: list[Row] = []
        for house, number in zip(houses, numbers, strict=True):
            contract, origin = contracts[number], house.row.origin
            if contract.voided:
                continue
            states = self._states(house, contract)
            meter = self._meter(house) if states else ""
            for state in states:
                values = {"date": state.day, "value": state.value, "unit": state.unit}
                readings.append(Row({"contract": number, "meter": meter, **values}, origin))
            if meter and house.row["factor"] is not None:
                factors.append(Row({"meter": meter, "factor": house.row["factor"]}, origin))
            own = self._paid(house, contract, has_payments=number in with_payments)
            paid += [Row({"contract": number, "date": d, "amount": a}, origin) for d, a in own]
            if len(self.outcome.first) < _MOST_SHOWN:
                shown = _shown(house, contract, meter, states, own, accounts.get(number))
                self.outcome.first.append(shown)
        READINGS.record(readings, self.work)
        self.work.flush()
        METER_DETAILS.record(factors, self.work)
        PAID_INSTALMENTS.record(paid, self.work)
        self.work.flush()

    def _states(self, house: House, contract: Contract) -> list[State]:
        # Undated readings of a known house are those of the year that the answer opens.
        eve = self.answers.billed_until if house.is_known else None
        if contract.billed_until or not house.row["start"]:
            eve = eve or contract.first_billed_day - ONE_DAY
        eve = eve or self.answers.billed_until or contract.start - ONE_DAY
        stated = reading.states_of(house, eve=eve, unit=self.unit)
        if stated and reading.agrees(house, stated, stated[-1].unit) is False:
            remark = Message(
                "The list's consumption is not what its readings give, and the readings count."
                " Was a meter exchanged?"
            )
            self._remark(house, remark)
        has_start = house.row["start"] and not contract.billed_until
        start = contract.start if has_start else date.min + ONE_DAY
        states = reading.within_supply(stated, start, contract.end)
        first = contract.first_billed_day
        if not house.is_known and not {first - ONE_DAY, first} & {each.day for each in states}:
            self._remark(house, Message("There is no reading for the day on which billing begins."))
        return states

    def _meter(self, house: House) -> str:
        if meter := house.row["meter"]:
            return str(meter)
        number = house.terms["contract"]
        if house.is_known and len(known := meters_of(number)) == 1:
            return known[0]
        self._remark(house, Message("The list names no meter, so a number was made for it."))
        return f"Z-{number}"

    def _paid(
        self, house: House, contract: Contract, *, has_payments: bool
    ) -> list[tuple[date, Decimal]]:
        total, until = house.row["paid"], self.answers.paid_until
        if has_payments:
            if total or until:
                remark = Message("Payments are known already, so no instalments were added.")
                self._remark(house, remark)
            return []
        year = contract.billed_year(contract.first_billed_day)
        if year is None or year.start > clock.today():
            return []
        if total is not None:
            paid_for = Period(year.start, min(year.end, clock.today()))
            later = instalments.as_agreed(contract, self.schedule, until) if until else []
            spread = instalments.spread(total, contract, self.schedule, paid_for)
            return spread + [each for each in later if each[0] > year.end]
        if until and contract.advance is not None and not house.row.has("paid"):
            return instalments.as_agreed(contract, self.schedule, until)
        if until or contract.advance or house.row.has("paid"):
            remark = Message("No instalments are recorded as paid, so the bill will deduct none.")
            self._remark(house, remark)
        return []


def _shown(
    house: House,
    contract: Contract,
    meter: str,
    states: Sequence[State],
    paid: Sequence[tuple[date, Decimal]],
    account: parties.BankAccount | None,
) -> dict[str, Any]:
    terms = house.terms
    prefix = "supply_" if terms.get("supply_street") else ""
    street, postcode, city = (terms[prefix + part] for part in ("street", "postcode", "city"))
    return {
        "contract": contract.number,
        "customer": contract.customer,
        "known": house.is_known,
        "name": terms["name"],
        "address": f"{street}, {postcode} {city}",
        "tariff": contract.tariff_on(contract.start),
        "capacity_kw": terms["capacity_kw"],
        "billed_from": contract.first_billed_day,
        "meter": meter,
        "readings": [{"date": each.day, "value": each.value, "unit": each.unit} for each in states],
        "advance": contract.advance,
        "paid": sum((amount for _, amount in paid), ZERO),
        "iban": account.iban if account else None,
        "mandate": account.mandate if account else None,
    }
