"""The series of Destatis that heat clauses usually follow, under the names that tariffs use."""

from typing import NamedTuple

from common.text import Message


class UsualIndex(NamedTuple):
    name: Message
    table: str
    # As for `--code`. Where a table has no telling code, a pattern picks the series by its label.
    codes: tuple[str, ...] = ()


def _goods(name: Message, code: str) -> UsualIndex:
    return UsualIndex(name, "61241-0004", (code,))


_ENERGY_AND_WATER = "WZ08-D-06"
_MONTHLY_PAY, _HOURLY_PAY = "*Monatsverd*ohne*", "*Stundenverd*ohne*"
_WEST = "Früheres Bundesgebiet*"

USUAL_INDICES = {
    "heat-price-index": UsualIndex(Message("Heat price index"), "61111-0006", ("CC13-77",)),
    "consumer-prices": UsualIndex(Message("Consumer price index"), "61111-0002"),
    "district-heat-consumers": UsualIndex(
        Message("Consumer prices of district heat"), "61111-0004", ("CC13-0455",)
    ),
    "producer-prices": UsualIndex(Message("Producer prices of industrial products"), "61241-0002"),
    "capital-goods": _goods(Message("Producer prices of capital goods"), "GP-X008"),
    "machinery": _goods(Message("Producer prices of machinery"), "GP19-28"),
    "district-heat": _goods(Message("Producer prices of district heat"), "GP19-353"),
    "gas-households": _goods(Message("Natural gas for households"), "GP19-352221"),
    "gas-trade": _goods(Message("Natural gas for trade and commerce"), "GP19-352222"),
    "gas-industry": _goods(Message("Natural gas for industry"), "GP19-352223"),
    "gas-power-plants": _goods(Message("Natural gas for power plants"), "GP19-352224"),
    "gas-resellers": _goods(Message("Natural gas for resellers"), "GP19-352227"),
    "electricity-households": _goods(Message("Electricity for households"), "GP19-351112"),
    "electricity-trade": _goods(Message("Electricity for commercial plants"), "GP19-351113"),
    "wood-chips": _goods(Message("Wood in chips or particles"), "GP19-161025"),
    "wood-pellets": _goods(Message("Wood pellets and briquettes"), "GP19-162915001"),
    "raw-timber": UsualIndex(Message("Raw timber from state forests"), "61231-0002", ("Rohholz*",)),
    "heating-oil-rhine": UsualIndex(
        Message("Light heating oil along the Rhine, 40 to 50 hl, in EUR/hl"),
        "61241-0101",
        ("Rheinschiene*", "*40*50*"),
    ),
    "wages-monthly-energy": UsualIndex(
        Message("Agreed monthly pay in energy and water supply"),
        "62221-0001",
        (_ENERGY_AND_WATER, _MONTHLY_PAY),
    ),
    "wages-monthly-energy-quarterly": UsualIndex(
        Message("Agreed monthly pay in energy and water supply, by quarter"),
        "62221-0002",
        (_ENERGY_AND_WATER, _MONTHLY_PAY),
    ),
    "wages-monthly-energy-west": UsualIndex(
        Message("Agreed monthly pay in energy and water supply, former federal territory"),
        "62221-0003",
        (_ENERGY_AND_WATER, _MONTHLY_PAY, _WEST),
    ),
    "wages-hourly-energy": UsualIndex(
        Message("Agreed hourly pay in energy and water supply"),
        "62221-0001",
        (_ENERGY_AND_WATER, _HOURLY_PAY),
    ),
    "wages-hourly-energy-west": UsualIndex(
        Message("Agreed hourly pay in energy and water supply, former federal territory"),
        "62221-0003",
        (_ENERGY_AND_WATER, _HOURLY_PAY, _WEST),
    ),
    "earnings-energy": UsualIndex(
        Message("Gross monthly earnings in energy supply"), "62361-0016", ("WZ08-D", _MONTHLY_PAY)
    ),
}


def usual_name(table: str, codes: tuple[str, ...]) -> str | None:
    """Return the name under which this series of a table is offered."""
    return next((key for key, each in USUAL_INDICES.items() if each[1:] == (table, codes)), None)
