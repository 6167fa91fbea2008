"""The accounts that entries go to. Those with a VAT rate in their name are automatic accounts."""

import re
from typing import Literal

from common.errors import MissingFact
from common.text import Message

Chart = Literal["SKR03", "SKR04"]

_REVENUE = {"0": (8200, 4200), "7": (8300, 4300), "16": (8340, 4340), "19": (8400, 4400)}
# Each role with its account in SKR03 and in SKR04.
_USUAL = {
    "debtor": (10000, 10000),
    "bank": (1200, 1800),
    "cash": (1000, 1600),
    "clearing": (1590, 1370),
    "opening": (9008, 9008),
    "requested": (1593, 1495),
    "interest": (2650, 7100),
    "fees": (2700, 4830),
    **{f"heat_{rate}": accounts for rate, accounts in _REVENUE.items()},
    **{f"service_{rate}": accounts for rate, accounts in _REVENUE.items()},
    "advance_0": (1710, 3250),
    "advance_7": (1711, 3260),
    "advance_16": (1717, 3270),
    "advance_19": (1718, 3272),
    "loss_0": (2400, 6930),
    "loss_7": (2401, 6931),
    "loss_19": (2406, 6936),
}
_WITH_RATE = re.compile(r"(heat|service|advance|loss)_[0-9]{1,2}(\.[0-9]{1,2})?")
# For the German description of the procedure.
_LABELS = {
    "debtor": "Debitor",
    "bank": "Bank",
    "cash": "Kasse",
    "clearing": "Verrechnung zwischen Posten und Verträgen",
    "opening": "Saldenvorträge",
    "requested": "Angeforderte Abschläge",
    "interest": "Verzugszinsen",
    "fees": "Mahngebühren",
    "heat": "Erlöse aus Lieferungen",
    "service": "Erlöse aus einmaligen Leistungen",
    "advance": "Erhaltene Anzahlungen",
    "loss": "Forderungsverluste",
}


def account_label(role: str) -> str:
    name, _, rate = role.partition("_")
    return f"{_LABELS[name]}, {rate} %" if rate else _LABELS[name]


def own_accounts(text: str) -> dict[str, int]:
    """Read a list such as `bank=1210, heat_19=8401`; raise ValueError for anything else."""
    accounts = {}
    for pair in re.sub(r"\s*=\s*", "=", text).replace(",", " ").replace(";", " ").split():
        role, _, number = pair.partition("=")
        if not (role in _USUAL or _WITH_RATE.fullmatch(role)):
            raise ValueError(f"{role} is none of {', '.join(_USUAL)}")
        if not re.fullmatch("[0-9]{1,9}", number) or not int(number):
            raise ValueError(f"{role} needs an account number, as in {role}=1210")
        accounts[role] = int(number)
    return accounts


class Accounts:
    def __init__(self, chart: Chart, length: int, own: str) -> None:
        column = ("SKR03", "SKR04").index(chart)
        # Longer account numbers are the usual ones with zeros appended.
        usual = {role: numbers[column] * 10 ** (length - 4) for role, numbers in _USUAL.items()}
        self.by_role: dict[str, int] = usual | own_accounts(own)

    def __getitem__(self, role: str) -> int:
        if role not in self.by_role:
            reason = Message(
                "No account is set for %(role)s. Add %(role)s=NUMBER to the setting "
                "datev.accounts.",
                role=role,
            )
            raise MissingFact(reason, "supplier")
        return self.by_role[role]
