"""GENESIS as public descriptions have it: what it refuses, and which series it sends."""

import json

from tests.tariffs.exports import flat, flat_row, zipped

_GOODS = {
    "GP19M2": {"GP19-28", "GP19-35"},
    "GP19M3": {"GP19-353"},
    "GP19M6": {"GP19-161025", "GP19-351112", "GP19-352222"},
    "GP19N2": {"GP-X002", "GP-X008"},
}
# Each table's variables with their codes. Unless another is asked for, the first is sent.
TABLES = {
    "61111-0006": {"CC13A2": {"CC13-04"}, "CC13B1": {"CC13-77"}},
    "61241-0004": _GOODS,
    "61241-0006": _GOODS,
}
_TOO_LARGE_UNFILTERED = {"61241-0006"}


def genesis_error(code, text):
    return json.dumps({"Status": {"Code": code, "Content": text, "Type": "Fehler"}}).encode()


def refusal(method, headers, form):
    if method != "POST":
        return 405, b""
    if not headers["username"] or headers["password"] != "" or "username" in form:
        return 401, b'{"Code": 15, "Content": "Nicht berechtigt."}'
    if headers["Content-Type"] != "application/x-www-form-urlencoded":
        return 415, b""
    if form.get("name") not in TABLES or form.get("format") != "ffcsv":
        return genesis_error(90, "Die Tabelle gibt es so nicht.")
    variable = form.get("classifyingvariable1")
    if (variable or "classifyingkey1" in form) and variable not in TABLES[form["name"]]:
        return genesis_error(22, "Das Merkmal gehört nicht zur Tabelle.")
    if form["name"] in _TOO_LARGE_UNFILTERED and not variable:
        return genesis_error(98, "Die Tabelle ist zu groß.")
    return None


def table(form, values):
    """Answer from `values`, which maps a month and a code to a figure."""
    variables = TABLES[form["name"]]
    codes = variables[form.get("classifyingvariable1", next(iter(variables)))]
    if "classifyingkey1" in form:
        codes = codes & set(form["classifyingkey1"].split(","))
    rows = [
        flat_row(month, value, code=code)
        for (month, code), value in values.items()
        if code in codes and form["startyear"] <= month[:4] <= form["endyear"]
    ]
    return zipped(flat(*rows)) if rows else genesis_error(104, "Es gibt keine Objekte.")
