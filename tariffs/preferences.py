from common.text import Message
from journal.preferences import Preference

FETCH_DESTATIS = Preference(
    "fetch.destatis",
    bool,
    default=False,
    label=Message("Fetch index values from Destatis each night (needs a token)"),
)
FETCH_ECB = Preference(
    "fetch.ecb",
    bool,
    default=False,
    label=Message("Fetch the marginal lending rate from the ECB each night"),
)
FETCH_BUNDESBANK = Preference(
    "fetch.bundesbank",
    bool,
    default=False,
    label=Message("Fetch the base rate from the Bundesbank each night"),
)
