"""Recording the statutory rates: VAT, the two interest rates and the CO2 price."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from common.errors import Origin
from common.periods import ONE_DAY, Timeline, add_months
from common.text import Message
from journal.operations import retraction_of
from journal.recording import Recording
from tariffs.events import RateConfirmed, RateSet
from tariffs.market import (
    BASE_RATE,
    CO2_PRICE,
    ECB_MARGINAL_LENDING,
    VAT_HEAT,
    VAT_REDUCED,
    VAT_STANDARD,
)
from tariffs.models import Rate, RateConfirmation

RATE_LABELS = {
    VAT_HEAT: Message("VAT on heat"),
    VAT_STANDARD: Message("Standard VAT"),
    VAT_REDUCED: Message("Reduced VAT"),
    BASE_RATE: Message("Base rate (§ 247 BGB)"),
    ECB_MARGINAL_LENDING: Message("ECB marginal lending rate"),
    CO2_PRICE: Message("CO2 price"),
}
VAT_SERIES = (VAT_HEAT, VAT_STANDARD, VAT_REDUCED)

# The law fixes these for a term of so many months, so a value vouches for its whole term.
TERM_MONTHS = {BASE_RATE: 6, CO2_PRICE: 12}
_LIMITS = {
    VAT_HEAT: (0, 50),
    VAT_STANDARD: (0, 50),
    VAT_REDUCED: (0, 50),
    BASE_RATE: (-10, 30),
    ECB_MARGINAL_LENDING: (-10, 30),
    CO2_PRICE: (0, 2000),
}


def unknown_rate(series: str) -> Message:
    return Message(
        "There is no rate “%(series)s”. The rates are: %(known)s",
        series=series,
        known=list(RATE_LABELS),
    )


def confirmed_through(series: str, days: Iterable[date], confirmations: Iterable[date]) -> date:
    """Return the last day up to which no change of a rate that has values on `days` is missing."""
    days = sorted(days)
    through = max([days[0], *confirmations])
    if series not in TERM_MONTHS:
        return max(through, days[-1])
    for day in days:
        if day <= through + ONE_DAY:
            through = max(through, add_months(day, TERM_MONTHS[series]) - ONE_DAY)
    return through


def confirm(series: str, through: date, work: Recording) -> bool:
    """Note that no change is missing up to `through`; say whether that is news."""
    work.flush()
    days = Rate.objects.known().filter(series=series).values_list("valid_from", flat=True)
    if not days:
        return False
    earlier = RateConfirmation.objects.known().filter(series=series)
    so_far = confirmed_through(series, days, earlier.values_list("through", flat=True))
    if through > so_far:
        work.add(RateConfirmed(series=series, since=so_far + ONE_DAY, through=through))
    return through > so_far


def record_rates(
    rates: Iterable[tuple[RateSet, Origin | None]], work: Recording, *, from_publisher: bool = False
) -> None:
    """Record `rates`. With `from_publisher`, one that contradicts the clerk is only a warning."""
    by_series: dict[str, dict[date, tuple[RateSet, Origin | None]]] = defaultdict(dict)
    for rate, origin in rates:
        if not _is_sound(rate, origin, work):
            continue
        first, _ = by_series[rate.series].setdefault(rate.valid_from, (rate, origin))
        if first.value != rate.value:
            conflict = _clash(first.value, rate)
            cause = Message("%(conflict)s Both stand in this input.", conflict=conflict)
            work.faults.add(cause, origin, _column(rate))
        elif first is not rate:
            work.outcome.skipped += 1
    for series, rows in by_series.items():
        history = list(Rate.objects.filter(series=series))
        standing = {row.valid_from: row for row in history if not row.superseded_by}
        set_aside = {(row.valid_from, row.value) for row in history if row.superseded_by}
        for day, (rate, origin) in sorted(rows.items()):
            old = standing.get(day)
            if old and old.value == rate.value:
                work.outcome.skipped += 1
            elif from_publisher and (old or (day, rate.value) in set_aside):
                work.outcome.skipped += 1
                work.warn(
                    Message(
                        "Not taken, as it contradicts what is recorded: %(fact)s",
                        fact=rate.describe(),
                    )
                )
            elif not old:
                work.add(rate, origin)
                work.outcome.recorded += 1
            elif work.may_correct(old.position, _clash(old.value, rate), origin, _column(rate)):
                work.add(rate, origin, supersedes=old.position)
                work.outcome.corrected += 1
        if series in VAT_SERIES:
            given = {day: rate for day, (rate, _) in rows.items()}
            _move_vat_switches(given, standing, work)
            _warn_against_the_law(given.values(), standing, history, work)


def _column(rate: RateSet) -> str:
    return "percent" if rate.series in VAT_SERIES else "value"


def _clash(old: Decimal, rate: RateSet) -> Message:
    return Message(
        "Rate %(series)s from %(day)s is %(old)s, not %(new)s.",
        series=rate.series,
        day=rate.valid_from,
        old=old,
        new=rate.value,
    )


def _is_sound(rate: RateSet, origin: Origin | None, work: Recording) -> bool:
    if rate.series not in RATE_LABELS:
        work.faults.add(unknown_rate(rate.series), origin, "series")
        return False
    before = len(work.faults)
    lowest, highest = _LIMITS[rate.series]
    if not lowest <= rate.value <= highest:
        cause = Message(
            "%(value)s is no plausible value for %(series)s (%(lowest)s to %(highest)s).",
            value=rate.value,
            series=rate.series,
            lowest=lowest,
            highest=highest,
        )
        work.faults.add(cause, origin, _column(rate))
    if rate.series in VAT_SERIES and 0 < rate.value < 1:
        cause = Message(
            "Write VAT in percent: %(percent)s, not %(value)s.",
            percent=rate.value.scaleb(2),
            value=rate.value,
        )
        work.faults.add(cause, origin, "percent")
    day = rate.valid_from
    if rate.series == BASE_RATE and day.year >= 2002 and (day.day, day.month % 6) != (1, 1):
        cause = Message("The base rate changes only on 1 January and 1 July.")
        work.faults.add(cause, origin, "from")
    return len(work.faults) == before


def _move_vat_switches(
    given: dict[date, RateSet], standing: dict[date, Rate], work: Recording
) -> None:
    """Read "19 % from April" as the mending of the operator's own "19 % from January".

    The row alone would change nothing, as the rate holds already.
    """
    values = {day: row.value for day, row in standing.items()}
    values |= {day: rate.value for day, rate in given.items()}
    for day, rate in sorted(given.items()):
        run = []
        for earlier in sorted((each for each in values if each < day), reverse=True):
            if values[earlier] != rate.value:
                break
            run.append(earlier)
        if not run or run[-1] in given:
            continue
        own = [standing[each] for each in run if each not in given and not standing[each].shipped]
        # A switch is missed by months. One that lies further back is merely being restated.
        movable = len(own) == len(run) and day <= add_months(run[-1], 12)
        if movable and work.correct:
            for row in own:
                wrong = RateSet(series=row.series, valid_from=row.valid_from, value=row.value)
                reason = str(Message("The switch was moved to %(day)s.", day=day))
                work.add(retraction_of(row.position, wrong, reason=reason), supersedes=row.position)
                del values[row.valid_from]
                work.outcome.corrected += 1
            warning = Message(
                "The switch to %(percent)s %% was moved from %(old)s to %(new)s.",
                percent=rate.value,
                old=run[-1],
                new=day,
            )
        elif movable:
            warning = Message(
                "%(percent)s %% holds since %(old)s already. To move that switch to %(new)s,"
                " record this as a correction (--correct).",
                percent=rate.value,
                old=run[-1],
                new=day,
            )
        else:
            warning = Message(
                "%(percent)s %% holds since %(old)s already, so the row for %(new)s changes no"
                " bill. To move that switch, correct the rate from %(old)s as well.",
                percent=rate.value,
                old=run[-1],
                new=day,
            )
        work.warn(warning)


def _warn_against_the_law(
    given: Iterable[RateSet], standing: dict[date, Rate], history: list[Rate], work: Recording
) -> None:
    shipped = sorted((row for row in history if row.shipped), key=lambda row: row.position)
    law = Timeline((row.valid_from, row.value) for row in shipped)
    for rate in given:
        old, lawful = standing.get(rate.valid_from), law.get(rate.valid_from)
        if lawful is None or lawful == rate.value or (old and old.value == rate.value):
            continue
        work.warn(
            Message(
                "The statutory series has %(lawful)s %% on %(day)s, not %(percent)s %%."
                " Bills now follow your entry.",
                lawful=lawful,
                day=rate.valid_from,
                percent=rate.value,
            )
        )
