"""Reads what the names in a sheet's formulas stand for."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import islice

from common.money import plain
from common.text import Message
from tariffs.language.formula import (
    Formula,
    Name,
    Node,
    Number,
    children,
    names_in,
    rewritten,
    walk,
)
from tariffs.language.formula_parser import FUNCTIONS, MOST_PLACES, read_name, read_number
from tariffs.language.rows import read_bands
from tariffs.language.section import Section, read_day, with_suggestion
from tariffs.language.window import ON_THE_DAY, Window, read_window
from tariffs.market import RATE_SERIES
from tariffs.measured import MEASURED, Measured
from tariffs.sheet import TERMS, Agreed, DayOfYear, Index, IndexBase, Meaning, PreviousIndex, Table

YEAR = "year"
_RESERVED = {*TERMS, *FUNCTIONS, YEAR, "P", "P0", "P_prev", "discount"}
_MOST_NODES = 2000
_DEEPEST_TREE = 80


def read_day_of_year(text: object) -> DayOfYear | None:
    """Return the month and day of "04-01" or "1.4."."""
    if found := re.fullmatch(r"([0-9]{2})-([0-9]{2})", str(text)):
        month, day = found.groups()
    elif found := re.fullmatch(r"([0-9]{1,2})\.([0-9]{1,2})\.", str(text)):
        day, month = found.groups()
    else:
        return None
    # A year without a leap day, as the date must come round every year.
    return (int(month), int(day)) if read_day(f"{day}.{month}.2001") else None


def _depth(node: Node) -> int:
    return 1 + max(map(_depth, children(node)), default=0)


class Names:
    """The declarations of one file."""

    def __init__(self, top: Section, tariff: str) -> None:
        self.meanings: dict[str, Meaning] = {}
        self._formulas: dict[str, Formula] = {}
        for name, parent, key in self._keys(top, "contract"):
            entry = parent.table(key)
            label, default = entry.text("label") or name, entry.number("default", signed=True)
            self._declare(entry, name, Agreed(label, entry.text("unit") or "", default))
        for name, parent, key in self._keys(top, "index"):
            self._read_index(parent.table(key), name)
        for name, parent, key in self._keys(top, "input"):
            self._read_input(parent.table(key), name, tariff)
        for name, parent, key in self._keys(top, "table"):
            self._read_table(parent.table(key), name)
        for name, parent, key in self._keys(top, "define"):
            self._read_definition(parent, key, name)

    def _keys(self, top: Section, kind: str) -> Iterator[tuple[str, Section, str]]:
        parent = top.table(kind)
        for key in parent.data:
            if name := self._name(parent, key):
                yield name, parent, key

    def _name(self, section: Section, key: str) -> str | None:
        name = read_name(key) if len(key) <= 40 else None
        if name is None:
            section.fault(key, Message("a name is a letter and up to 39 letters, digits or _"))
        return name

    def _is_free(self, section: Section, name: str) -> bool:
        if name in _RESERVED or name in self.meanings or name in self._formulas:
            section.fault("", Message("the name %(name)s is already taken", name=name))
            return False
        return True

    def _declare(self, section: Section, name: str, meaning: Meaning) -> None:
        if self._is_free(section, name):
            self.meanings[name] = meaning

    def _read_index(self, entry: Section, name: str) -> None:
        entry.require("series", "window")
        series = entry.identifier("series") or ""
        windows = _read_windows(entry)
        if windows and series in RATE_SERIES:
            entry.expected("window", Message("“on the day” for a statutory series"))
        all_days = entry.raw("trading_day") == "all"
        index = Index(
            name=name,
            label=entry.text("label") or name,
            series=series,
            role=entry.choice("role", ("cost", "fuel", "market", "other")) or "cost",
            base_year=entry.whole("base_year", 1900, 2150),
            has_base_value="base" in entry and not str(entry.raw("base")).startswith("mean of "),
            windows=windows,
            fallback=_read_window(entry, "fallback") if windows else None,
            trading_day=(0 if all_days else entry.whole("trading_day", 1, 18)) if windows else None,
            mean_places=entry.whole("places", 0, MOST_PLACES),
            stated=_read_stated(entry.table("stated")),
        )
        self._declare(entry, name, index)
        self._declare(entry, f"{name}_prev", PreviousIndex(index))
        if isinstance(entry.raw("base"), dict):
            bases = entry.table("base")
            for key in bases.data:
                if base_name := self._name(bases, key):
                    self._declare(bases, base_name, IndexBase(index, _read_base(bases, key)))
        elif "base" in entry:
            self._declare(entry, f"{name}0", IndexBase(index, _read_base(entry, "base")))

    def _read_input(self, entry: Section, name: str, tariff: str) -> None:
        plain_name = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
        index = Index(
            name=name,
            label=entry.text("label") or name,
            series=entry.identifier("series") or f"{tariff}-{plain_name}",
            role="other",
            is_input=True,
            default=entry.number("default", signed=True),
        )
        self._declare(entry, name, index)

    def _read_table(self, entry: Section, name: str) -> None:
        entry.require("by", "bands")
        bands = entry.tables("bands")
        for band in bands:
            band.require("value")
        values = [band.number("value", signed=True) or Decimal(0) for band in bands]
        rows = tuple(zip(read_bands(bands), values, strict=True))
        by = self.contract_figure(entry, "by") or "capacity"
        self._declare(entry, name, Table(entry.text("label") or name, by, rows))

    def _read_definition(self, parent: Section, key: str, name: str) -> None:
        value = parent.raw(key)
        if not isinstance(value, str) or read_number(value) is not None:
            self._declare(parent, name, parent.number(key, signed=True) or Decimal(0))
        elif (formula := self.formula(parent, key)) and self._is_free(parent, name):
            self._formulas[name] = formula

    def meaning(self, name: str) -> Meaning | None:
        """A measured figure needs no declaration; a file that declares its name keeps its own."""
        if name in MEASURED and name not in self._formulas:
            return self.meanings.setdefault(name, MEASURED[name])
        return self.meanings.get(name)

    def is_of_contract(self, name: str) -> bool:
        return name in TERMS or isinstance(self.meaning(name), Agreed | Measured)

    def measured_in(self, tree: Node) -> list[str]:
        """Return the measured figures that `tree` names, itself or by way of a table."""
        meanings = [self.meaning(name) for name in names_in(tree)]
        meanings = [self.meaning(m.by) if isinstance(m, Table) else m for m in meanings]
        return [each.name for each in meanings if isinstance(each, Measured)]

    def contract_formula(self, section: Section, key: str) -> Formula | None:
        """Return the formula under `key`, which may name a contract's figures but no index."""
        if formula := self.formula(section, key):
            self.check(section, key, formula.tree, also=set(), indices=False)
        return formula

    def agreed_formula(self, section: Section, key: str) -> Formula | None:
        """Return an amount that is not negative, or a formula over what a contract agrees."""
        value = section.raw(key)
        if not isinstance(value, str) or read_number(value) is not None:
            # As a formula, "15.000,5" would be misread.
            number = section.number(key)
            return None if number is None else Formula(plain(number), Number(number))
        formula = self.contract_formula(section, key)
        for name in self.measured_in(formula.tree) if formula else ():
            section.fault(key, Message("the measured %(name)s cannot stand here", name=name))
        return formula

    def contract_figure(self, section: Section, key: str) -> str | None:
        """Return the name under `key`, which must be a figure that contracts have."""
        text = section.text(key)
        if text is None or self.is_of_contract(name := read_name(text) or ""):
            return text and name
        section.expected(key, self.contract_figures_expected())
        return None

    def contract_figures_expected(self) -> Message:
        agreed = [name for name, each in self.meanings.items() if isinstance(each, Agreed)]
        return Message("one of %(words)s", words=list(dict.fromkeys([*TERMS, *agreed, *MEASURED])))

    def formula(self, section: Section, key: str) -> Formula | None:
        """Return the formula under `key`, with the formulas of [define] put in."""
        formula = section.formula(key)
        if formula is None:
            return None
        used = {
            name: self._formulas[name] for name in names_in(formula.tree) if name in self._formulas
        }

        def put_in(node: Node) -> Node:
            return used[node.name].tree if isinstance(node, Name) and node.name in used else node

        tree = rewritten(formula.tree, put_in)
        if any(islice(walk(tree), _MOST_NODES, None)) or _depth(tree) > _DEEPEST_TREE:
            section.fault(key, Message("with its definitions put in, the formula is too large"))
            return None
        parts = [
            each.text if each.result else f"{name} = {each.text}" for name, each in used.items()
        ]
        return Formula("; ".join([formula.text, *parts]), tree, formula.result)

    def check(
        self, section: Section, key: str, tree: Node, *, also: set[str], indices: bool
    ) -> None:
        """Report each name in `tree` that is neither declared nor in `also`."""
        for name in names_in(tree):
            meaning = self.meaning(name)
            if not indices and isinstance(meaning, Index | IndexBase | PreviousIndex):
                section.fault(key, Message("the index %(name)s belongs in a clause", name=name))
            elif meaning is None and name not in also and name not in TERMS:
                cause = Message("the name %(name)s is not declared", name=name)
                known = [*self.meanings, *also, *TERMS, *MEASURED]
                section.fault(key, with_suggestion(cause, name, known))


def _read_window(section: Section, key: str) -> Window | None:
    if (text := section.text(key)) is None:
        return None
    window = read_window(text)
    if window is None:
        section.expected(
            key,
            Message(
                "a window such as “year-1”, “Jul year-2 to Jun year-1”, “month-14 to month-3”"
                " or “on the day”"
            ),
        )
    return window


def _read_windows(entry: Section) -> dict[DayOfYear | None, Window]:
    value = entry.raw("window")
    if not isinstance(value, dict) or not value:
        on_the_day = str(value).strip().lower() == ON_THE_DAY
        window = None if on_the_day else _read_window(entry, "window")
        return {None: window} if window else {}
    table = entry.table("window")
    windows: dict[DayOfYear | None, Window] = {}
    for key in table.data:
        if (day := read_day_of_year(key)) is None:
            table.fault(key, Message("a day of the year is written month-day, such as “04-01”"))
        elif window := _read_window(table, key):
            windows[day] = window
    return windows


def _read_stated(table: Section) -> dict[date, Decimal]:
    stated = {}
    for key in table.data:
        if (day := read_day(key)) is None:
            table.fault(key, Message("the key must be an adjustment date such as 2024-04-01"))
        elif (value := table.number(key, signed=True)) is not None:
            stated[day] = value
    return stated


def _read_base(section: Section, key: str) -> Decimal | Window | None:
    value = section.raw(key)
    if value == "contract":
        return None
    if isinstance(value, str) and value.startswith("mean of "):
        window = read_window(value.removeprefix("mean of "))
        if window and window.is_fixed and window.months(date.min):
            return window
        section.expected(key, Message("fixed dates, such as “mean of Jul 2019 to Jun 2020”"))
        return Decimal(1)
    return section.positive(key) or Decimal(1)
