"""Reads one series out of a Destatis export, in any of its layouts."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from common.errors import Fault, Faults, Origin, Refusal
from common.tables.sheets import sheets_of
from common.text import Message
from tariffs.feeds.destatis_flat import flat_figures, is_flat_header
from tariffs.feeds.destatis_table import is_table, table_figures
from tariffs.feeds.figures import FLAGS, NO_VALUE, Figure, Trait, number_in
from tariffs.feeds.grid import find_header
from tariffs.feeds.selection import single_codes, without_variable
from tariffs.market import Observation

_MOST_CHOICES = 25


@dataclass(frozen=True, slots=True)
class ServiceError:
    """What GENESIS sends in place of a table, often under HTTP 200."""

    code: int | None
    text: str

    def message(self) -> Message:
        return Message(
            "Destatis sent an error and no table (code %(code)s): %(text)s",
            code="–" if self.code is None else self.code,
            text=self.text,
        )


class NoValues(Refusal):
    """The file is sound, but has no value of the series."""


def service_error(data: bytes) -> ServiceError | None:
    if not data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
        return None
    try:
        answer = json.loads(data.decode("utf-8-sig", "replace"))
    except (ValueError, RecursionError):
        return None
    status = answer.get("Status", answer)
    if not isinstance(status, dict) or "Content" not in status:
        return None
    code = status.get("Code")
    text = " ".join(str(status["Content"]).split())[:500]
    return ServiceError(code if isinstance(code, int) else None, text)


def is_export(data: bytes, *, file_name: str) -> bool:
    """Say whether the file shows that it comes from Destatis."""
    if service_error(data) or find_header(data, file_name=file_name, fits=is_flat_header):
        return True
    try:
        return is_table(sheets_of(data, file_name=file_name)[0])
    except Refusal:
        return False


def read_export(
    data: bytes, *, file_name: str, codes: Sequence[str] = ()
) -> list[tuple[Observation, Origin]]:
    """Return the values of the one series that all of `codes` describe, oldest first."""
    if error := service_error(data):
        raise Refusal(Fault(error.message(), Origin(file_name)))
    figures = _one_series(_figures(data, file_name), codes, Origin(file_name))
    faults, values = Faults(), []
    for figure in figures:
        origin = Origin(file_name, figure.row)
        if figure.text.lower() in NO_VALUE or not figure.period:
            continue
        if not (number := number_in(figure.text)):
            faults.add(Message("“%(text)s” is no number.", text=figure.text[:60]), origin)
            continue
        status = FLAGS.get(number[1] or figure.flag.lower(), "final")
        observation = Observation(figure.period, number[0], figure.base_year, status=status)
        values.append((observation, origin))
    faults.refuse_if_any()
    if not values:
        cause = Message("The series has no value for a year, quarter, month or day in this file.")
        raise NoValues(Fault(cause, Origin(file_name)))
    return sorted(values, key=lambda pair: (pair[0].base_year or 0, pair[0].period))


def _figures(data: bytes, file_name: str) -> Iterable[Figure]:
    if found := find_header(data, file_name=file_name, fits=is_flat_header):
        return flat_figures(*found, file_name=file_name)
    sheets = sheets_of(data, file_name=file_name)
    # Only the likeliest separator: split at commas, a German file would seem to hold numbers too.
    for sheet in sheets[:1] if sheets[0].separator else sheets:
        if figures := list(table_figures(sheet, file_name=file_name)):
            return figures
    cause = Message("This is no Destatis export: it has no values by year, quarter or month.")
    raise Refusal(Fault(cause, Origin(file_name)))


def _one_series(figures: Iterable[Figure], codes: Sequence[str], origin: Origin) -> list[Figure]:
    wanted = [" ".join(without_variable(code).casefold().split()) for code in single_codes(codes)]
    # For each series: whether `codes` describe it.
    fitting: dict[tuple[Trait, ...], bool] = {}
    found, has_changes = [], False
    for figure in figures:
        if figure.is_change:
            has_changes = True
            continue
        if figure.traits not in fitting:
            names = {name.casefold() for each in figure.traits for name in (each.code, each.label)}
            fitting[figure.traits] = all(_is_among(code, names) for code in wanted)
        if fitting[figure.traits]:
            found.append(figure)
    if not fitting and has_changes:
        cause = Message("The file holds only rates of change in percent, and no index values.")
        raise Refusal(Fault(cause, origin))
    if not fitting:
        raise NoValues(Fault(Message("The file has a header, but no values."), origin))
    if not found:
        cause = Message(
            "The file has no series %(codes)s. It has: %(choices)s",
            codes=list(codes),
            choices=_choices(list(fitting), near=wanted),
        )
        raise Refusal(Fault(cause, origin))
    found = [figure for figure in found if figure.base_year] or found
    series = list(dict.fromkeys(figure.traits for figure in found))
    if len({tuple(trait.code for trait in traits) for traits in series}) > 1:
        cause = Message(
            "The file holds %(count)s series. Choose one with --code: %(choices)s",
            count=len(series),
            choices=_choices(series),
        )
        raise Refusal(Fault(cause, origin))
    return found


def _is_among(code: str, names: set[str]) -> bool:
    return code in names or ("*" in code and any(fnmatchcase(name, code) for name in names))


def _choices(series: list[tuple[Trait, ...]], near: Sequence[str] = ()) -> str:
    """List `series`, one on a line, by what tells them apart; those like `near` come first."""
    shared = set.intersection(*map(set, series)) if len(series) > 1 else set()
    lines = {" + ".join(str(each) for each in traits if each not in shared) for traits in series}
    ordered = sorted(
        lines, key=lambda line: (not any(word in line.casefold() for word in near), line)
    )
    shown = ordered[:_MOST_CHOICES] + ["…"] * (len(ordered) > _MOST_CHOICES)
    return "".join(f"\n  {line}" for line in shown)
