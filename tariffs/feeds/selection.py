"""What GENESIS must be told, so that its answer holds a series.

By default a table comes with two-digit codes only. A finer series is sent only if the request names
the classifying variable that holds its code.
"""

import re
from collections.abc import Sequence

# A request has room for so many variables.
_MOST_VARIABLES = 3
_NAMED = re.compile(r"(?P<variable>[A-Z][A-Z\d]{2,9})=(?P<code>[-.\w]+)", re.ASCII)
_SEVERAL_CODES = re.compile(r"[-=A-Z\d]+( ?[,+] ?[-=A-Z\d]+)+")
_LAST_PURPOSE = 13


def single_codes(codes: Sequence[str]) -> list[str]:
    """Take apart what was written as `A, B` or `A + B`."""
    return [
        part.strip()
        for code in codes
        for part in (re.split("[,+]", code) if _SEVERAL_CODES.fullmatch(code) else [code])
    ]


def without_variable(code: str) -> str:
    return named["code"] if (named := _NAMED.fullmatch(code)) else code


def classifying_variable(table: str, code: str) -> str | None:
    """Return the variable that `code` belongs to, where its form tells."""
    if goods := re.fullmatch(r"(GP\d\d)-(\d{2,6}|\d{9})", code):
        return f"{goods[1]}N1" if len(goods[2]) == 9 else f"{goods[1]}M{len(goods[2])}"
    if re.fullmatch(r"GP-X\d+", code):
        return "GP19N2"
    if purpose := re.fullmatch(r"CC13-(\d{2,5}|\d{10})", code):
        digits = purpose[1]
        if int(digits[:2]) > _LAST_PURPOSE:
            # A special item, such as the heat price index.
            return "CC13B1"
        return "CC13Z1" if len(digits) == 10 else f"CC13A{len(digits)}"
    if table.startswith("62221-") and code.startswith("WZ08-"):
        return "WZ08C7"
    return None


def selection(table: str, codes: Sequence[str]) -> dict[str, str]:
    """Return the fields of a request for `codes`. `VARIABLE=CODE` names the variable itself."""
    keys: dict[str, str] = {}
    for code in map(str.upper, single_codes(codes)):
        if named := _NAMED.fullmatch(code):
            keys[named["variable"]] = named["code"]
        elif variable := classifying_variable(table, code):
            keys[variable] = code
    fields: dict[str, str] = {}
    for number, (variable, key) in enumerate(list(keys.items())[:_MOST_VARIABLES], start=1):
        fields |= {f"classifyingvariable{number}": variable, f"classifyingkey{number}": key}
    return fields
