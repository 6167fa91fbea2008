"""What an operator decides about tariffs, series and rates."""

from datetime import date
from typing import TYPE_CHECKING

from common.errors import Fault, Origin, Refusal
from common.periods import Period
from common.text import Message
from journal.outcome import Outcome
from journal.recording import Recording, recording
from tariffs import queries, rates
from tariffs.events import LatePublicationConfirmed, TariffPublished, VatMethod, VatMethodChosen
from tariffs.market import VAT_HEAT
from tariffs.models import LatePublication, TariffVersion, VatChoice

if TYPE_CHECKING:
    from tariffs.sheet import Sheet


def publish_tariff(data: bytes, *, file_name: str, correct: bool = False) -> Outcome:
    """Record a tariff file as a new version, or as the correction of the one of its date."""
    from tariffs.sheet_file import read_sheet

    sheet = read_sheet(data, file_name=file_name)
    version = TariffPublished(
        tariff=sheet.id, valid_from=sheet.valid_from, name=sheet.name, text=sheet.text
    )
    origin = Origin(file_name)
    with recording(correct=correct) as work:
        versions = TariffVersion.objects.known().filter(tariff=sheet.id)
        known = versions.filter(valid_from=sheet.valid_from).first()
        conflict = Message(
            "Tariff %(tariff)s has another version from %(day)s.",
            tariff=sheet.id,
            day=sheet.valid_from,
        )
        if not known:
            work.add(version, origin)
            work.outcome.recorded += 1
        elif known.text.strip().splitlines() == sheet.text.strip().splitlines():
            work.outcome.skipped += 1
        elif work.may_correct(known.position, conflict, origin):
            work.add(version, origin, supersedes=known.position)
            work.outcome.corrected += 1
        if not work.outcome.skipped:
            _warn_of_faults(sheet, work)
    return work.outcome


def _warn_of_faults(sheet: "Sheet", work: Recording) -> None:
    from tariffs.audit import audit

    if faults := [each for each in audit(sheet, queries.market()) if each.severity == "fault"]:
        work.warn(
            Message(
                "The check finds faults in this sheet (%(count)s). See: heatbilling check-tariff"
                " %(tariff)s",
                count=len(faults),
                tariff=sheet.id,
            )
        )


def choose_vat_method(*, change_on: date, method: VatMethod, series: str = VAT_HEAT) -> Outcome:
    """Choose how the periods that span the VAT change of `change_on` are taxed."""
    with recording() as work:
        rate = queries.market().rates.get(series) if series in rates.VAT_SERIES else None
        changes = list(rate.values.days[1:]) if rate else []
        if change_on not in changes:
            cause = Message(
                "VAT did not change on %(day)s. It changed on: %(days)s",
                day=change_on,
                days=changes or "–",
            )
            raise Refusal(Fault(cause, column="change_on"))
        known = VatChoice.objects.known().filter(series=series, change_on=change_on).first()
        if method == (known.method if known else "by-day"):
            work.outcome.skipped += 1
        else:
            choice = VatMethodChosen(series=series, change_on=change_on, method=method)
            work.add(choice, supersedes=known.position if known else None)
            work.outcome.recorded += 1
    return work.outcome


def confirm_rate(series: str, *, through: date) -> Outcome:
    """Record that no change of a statutory rate is missing up to `through`."""
    if series not in rates.RATE_LABELS:
        raise Refusal(Fault(rates.unknown_rate(series), column="series"))
    with recording() as work:
        if series not in queries.market().rates:
            raise Refusal(Message("Rate %(series)s has no value to confirm.", series=series))
        if rates.confirm(series, through, work):
            work.outcome.recorded += 1
        else:
            work.outcome.skipped += 1
    return work.outcome


def confirm_late_publication(series: str, *, adjustment_on: date, today: date) -> Outcome:
    """Record that the window of `series` was not complete on an adjustment date.

    A clause that provides for it then falls back to its earlier window.
    """
    if adjustment_on > today:
        cause = Message(
            "%(day)s is still to come, so the values may yet appear in time.", day=adjustment_on
        )
        raise Refusal(Fault(cause, column="adjustment_on"))
    with recording() as work:
        if series not in (used := queries.series_in_use()):
            cause = Message(
                "No tariff uses the series “%(series)s”. In use are: %(known)s",
                series=series,
                known=sorted(used) or "–",
            )
            raise Refusal(Fault(cause, column="series"))
        _check_has_fallback(series, adjustment_on)
        known = LatePublication.objects.known().filter(series=series, adjustment_on=adjustment_on)
        if known.exists():
            work.outcome.skipped += 1
        else:
            work.add(LatePublicationConfirmed(series=series, adjustment_on=adjustment_on))
            work.outcome.recorded += 1
    return work.outcome


def _check_has_fallback(series: str, day: date) -> None:
    book = queries.price_book()
    sheets = [
        sheet
        for sheet in book.sheets
        for index in sheet.indices
        if index.fallback and series in queries.with_successors([index.series], book.market.links)
    ]
    if not sheets:
        cause = Message(
            "No clause falls back to an earlier window of %(series)s: its prices wait for the"
            " values, however late they come.",
            series=series,
        )
        raise Refusal(Fault(cause, column="series"))
    if not any(
        (day.month, day.day) in component.adjusted_on
        or book.adjustment_dates(sheet.id, Period(day, day))
        for sheet in sheets
        for component in sheet.variants
    ):
        cause = Message("No clause with %(series)s is applied on %(day)s.", series=series, day=day)
        raise Refusal(Fault(cause, column="adjustment_on"))
