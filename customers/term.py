"""How long a contract binds, and when a notice ends it (§ 32 AVBFernwärmeV)."""

from dataclasses import dataclass
from datetime import date

from common.periods import ONE_DAY, add_months

LONGEST_TERM_YEARS = 10
RENEWAL_MONTHS = 60
NOTICE_MONTHS = 9
# § 32 (2): a tenant may leave with the end of the tenancy.
TENANTS_NOTICE_MONTHS = 2


@dataclass(frozen=True, slots=True)
class Term:
    first_end: date
    # 0: it does not renew.
    renewal_months: int = RENEWAL_MONTHS
    notice_months: int = NOTICE_MONTHS

    def end_around(self, day: date) -> date:
        """Return the last day of the term that runs on `day`, or of the only one."""
        end, renewals = self.first_end, 0
        while end < day and self.renewal_months:
            renewals += 1
            end = add_months(self.first_end + ONE_DAY, renewals * self.renewal_months) - ONE_DAY
        return end

    def notice_by(self, end: date) -> date:
        """Return the last day on which a notice must arrive to stop the renewal after `end`."""
        after = end + ONE_DAY
        earlier = add_months(after, -self.notice_months)
        # Counted back from the 31st, a shorter month is in time to its last day.
        return earlier if earlier.day < after.day else earlier - ONE_DAY

    def end_after_notice(self, received_on: date) -> date:
        end = self.end_around(received_on)
        while self.renewal_months and self.notice_by(end) < received_on:
            end = self.end_around(end + ONE_DAY)
        return end
