"""Reads a tariff file. docs/tariffs.md describes the language."""

import re
import tomllib
from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

from common.errors import Fault, Origin, Refusal
from common.money import ZERO
from common.tables.decoding import decode_text
from common.text import Message
from tariffs.language.components import ComponentReader, Defaults
from tariffs.language.formula import Formula, FormulaError, evaluate, names_in
from tariffs.language.names import Names
from tariffs.language.rows import RowReader
from tariffs.language.section import Section, Source, identifier_expected, is_identifier
from tariffs.market import BASE_RATE, ECB_MARGINAL_LENDING
from tariffs.measured import MEASURED
from tariffs.season import USUAL_SEASON, Season
from tariffs.sheet import VAT_CATEGORIES, Dunning, OneOff, PrintedVat, Sheet

LARGEST_FILE = 256 * 1024
# tomllib takes quadratic time over a key of thousands of dotted parts.
LONGEST_LINE = 4000


def read_sheet(data: bytes | str, *, file_name: str) -> Sheet:
    """Return the sheet in `data`, or refuse it with all its faults."""
    text = _decoded(data, file_name)
    source = Source(file_name, text)
    sheet = _sheet(Section(source, "", _parsed(text, file_name)), text)
    source.report_unknown_keys()
    source.faults.refuse_if_any()
    return sheet


def _decoded(data: bytes | str, file_name: str) -> str:
    if len(data) > LARGEST_FILE:
        cause = Message("A tariff file may have at most %(size)s KB.", size=LARGEST_FILE // 1024)
        raise Refusal(Fault(cause, Origin(file_name)))
    if isinstance(data, bytes):
        # The table reader's own refusals speak of spreadsheets.
        with suppress(Refusal):
            data = decode_text(data, file_name=file_name)
    if isinstance(data, bytes) or re.search("[\0\ud800-\udfff]", data):
        cause = Message("This is no text file. A tariff is a TOML file.")
        raise Refusal(Fault(cause, Origin(file_name)))
    return re.sub(r"\r\r?\n|\r", "\n", data.lstrip("\ufeff"))


def _parsed(text: str, file_name: str) -> dict[str, Any]:
    lines = text.split("\n")
    for number, line in enumerate(lines, start=1):
        if len(line) > LONGEST_LINE:
            cause = Message("A line may have at most %(count)s characters.", count=LONGEST_LINE)
            raise Refusal(Fault(cause, Origin(file_name, number)))
    try:
        # Text pasted from a web page or a PDF brings spaces that TOML does not know.
        return tomllib.loads(re.sub("[\u00a0\u2009\u202f]", " ", text), parse_float=Decimal)
    except (ValueError, RecursionError, ArithmeticError) as error:
        place = re.search(r"at line ([0-9]+)", str(error))
        row = int(place[1]) if place else None
        cause = Message("This is not valid TOML: %(cause)s", cause=str(error)[:200])
        if hint := _hint(lines[row - 1] if row else text.rstrip().rpartition("\n")[2]):
            cause = Message("%(cause)s. %(hint)s", cause=cause, hint=hint)
        raise Refusal(Fault(cause, Origin(file_name, row))) from error


def _hint(line: str) -> Message | None:
    if re.search(r"=\s*[„“”‚‘’]", line):
        return Message('Use straight quotation marks: "text".')
    if re.search(r"=\s*-?[0-9][0-9.]*,[0-9]", line):
        return Message('Write a number as 1102.90, or in quotation marks as "1.102,90".')
    if re.search(r"=\s*[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{4}", line):
        return Message("Write a date as 2024-04-01.")
    return None


def _sheet(top: Section, text: str) -> Sheet:
    top.require("id", "name", "valid_from", "prices")
    tariff = top.identifier("id") or ""
    valid_from = top.day("valid_from") or date(1950, 1, 1)
    valid_until = top.day("valid_until")
    if valid_until and valid_until < valid_from:
        top.fault("valid_until", Message("this lies before %(day)s", day=valid_from))
    gross = top.choice("prices", ("net", "gross")) == "gross"
    if gross:
        top.require("printed_vat")
    printed_vat = _printed_vat(top, valid_from)
    names = Names(top, tariff)
    rows = RowReader(gross=gross, printed_vat=printed_vat)
    reader = ComponentReader(names, rows, Defaults().changed_by(top), valid_from)
    components, charges = top.table("component"), top.table("charge")
    if not components.data:
        top.fault("component", Message("a sheet needs at least one, such as [component.energy]"))
    return Sheet(
        id=tariff,
        name=top.text("name") or "",
        valid_from=valid_from,
        text=text,
        valid_until=valid_until,
        billing_month=top.whole("billing_month", 1, 12) or 1,
        gross=gross,
        printed_vat=printed_vat,
        season=_season(top.table("season")),
        minimum_capacity=top.positive("minimum_capacity"),
        names=names.meanings,
        components={name: reader.variants(components, name) for name in _identifiers(components)},
        one_offs={
            name: _one_off(charges.table(name), name, rows) for name in _identifiers(charges)
        },
        dunning=_dunning(top.table("dunning")),
        remarks=tuple(each.text(key) or "" for each, key in top.items("remarks")),
        assumptions=_assumptions(top.table("assume"), names),
    )


def _assumptions(section: Section, names: Names) -> dict[str, Formula]:
    formulas = {name: names.agreed_formula(section, name) for name in MEASURED}
    return {name: formula for name, formula in formulas.items() if formula}


def _identifiers(section: Section) -> list[str]:
    for key in section.data:
        if not is_identifier(key):
            section.fault(key, Message("the key must be %(what)s", what=identifier_expected()))
    return list(section.data)


def _printed_vat(top: Section, valid_from: date) -> tuple[PrintedVat, ...]:
    rates = []
    for parent, key in top.items("printed_vat"):
        section, start = parent, None
        if isinstance(parent.raw(key), dict):
            section, key = parent.table(key), "percent"
            section.require("percent")
            start = section.day("from")
        percent = section.number(key)
        if percent is not None and (0 < percent < 1 or percent >= 100):
            section.expected(key, Message("a percentage such as 19"))
        rates.append(PrintedVat(percent or ZERO, start or valid_from))
    return tuple(sorted(rates, key=lambda rate: rate.start))


def _season(section: Section) -> Season:
    if not section.data:
        return USUAL_SEASON
    shares = [_share(each, key) for each, key in section.items("per_mille")]
    if shares and (len(shares) != 12 or not 999 <= sum(shares, Fraction(0)) <= 1001):
        section.fault("per_mille", Message("give twelve shares, from January, that add up to 1000"))
    percent = section.number("hot_water_percent") or ZERO
    if percent > 100:
        section.expected("hot_water_percent", Message("a percentage such as 19"))
    return Season(tuple(shares) or USUAL_SEASON.per_mille, Fraction(percent) / 100)


def _share(section: Section, key: str) -> Fraction:
    formula = section.formula(key)
    try:
        if formula and not names_in(formula.tree) and (share := evaluate(formula.tree, {})) >= 0:
            return share
    except FormulaError:
        pass
    if formula:
        section.expected(key, Message("a share such as 170 or “40/3”"))
    return Fraction(0)


def _one_off(section: Section, name: str, rows: RowReader) -> OneOff:
    section.require("label", "vat")
    section.at_most_one_of("price", "bands", "zones")
    label = section.text("label") or name
    vat = section.choice("vat", VAT_CATEGORIES) or "none"
    if section.flag("at_cost"):
        if any(key in section for key in ("price", "bands", "zones")):
            section.fault("at_cost", Message("a charge at cost has no price"))
        return OneOff(name, label, vat, "at cost", ())
    layout: Literal["single", "bands", "zones"]
    layout = "zones" if "zones" in section else "bands" if "bands" in section else "single"
    return OneOff(name, label, vat, layout, rows.rows(section, layout), section.text("per") or "")


def _dunning(section: Section) -> Dunning:
    usual = Dunning()
    least, most = section.number("fee_min"), section.number("fee_max")
    if least is not None and most is not None and most < least:
        section.fault("fee_max", Message("this is less than fee_min"))
    series = section.choice("interest_series", (BASE_RATE, ECB_MARGINAL_LENDING))
    if series == ECB_MARGINAL_LENDING:
        section.require("interest_points")
    points, business = section.number("interest_points"), section.number("business_interest_points")
    if business is None:
        business = usual.business_points if points is None else points
    return Dunning(
        fee=section.number("fee") or ZERO,
        fee_percent=section.number("fee_percent") or ZERO,
        fee_min=least,
        fee_max=most,
        interest_series=series or BASE_RATE,
        consumer_points=usual.consumer_points if points is None else points,
        business_points=business,
    )
