from common.text import Message
from journal.preferences import Preference

REQUIRE_TOTP: Preference[bool] = Preference(
    "staff.require_totp",
    bool,
    default=False,
    label=Message("All staff must sign in with a code from an authenticator app"),
)
