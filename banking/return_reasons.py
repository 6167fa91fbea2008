"""Why a bank sends a debit back."""

from common.text import Message

REASONS = {
    "AC01": Message("wrong IBAN"),
    "AC04": Message("account closed"),
    "AC06": Message("account blocked"),
    "AG01": Message("the account takes no direct debits"),
    "AM04": Message("insufficient funds"),
    "AM05": Message("collected twice"),
    "MD01": Message("no valid mandate"),
    "MD06": Message("the customer objected"),
    "MD07": Message("the account holder has died"),
    "MS02": Message("refused by the customer"),
    "MS03": Message("no reason given"),
    "SL01": Message("the customer has barred the debit"),
}


def reason_code(stated: str) -> str:
    """Return the four characters of an ISO code. A bank's free text stays out of the journal."""
    return stated if len(stated) == 4 and stated.isalnum() else "MS03"
