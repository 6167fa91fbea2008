"""Renews the checkpoint of open bookings and SEPA files."""

from datetime import date

from banking import open_work
from banking.inbox import waiting_rows
from banking.runs import runs
from journal.queries import last_position
from journal.rebuilding import remakes_checkpoints


def open_keys(known_at: int, *, in_full: bool = False) -> tuple[list[str], list[str]]:
    """Return the bookings that wait, and the runs that are open."""
    waiting = waiting_rows(known_at, in_full=in_full).values_list("key", flat=True)
    still_open = [run.key for run in runs(known_at, in_full=in_full) if run.status == "open"]
    return list(waiting), still_open


def renew_open_work(*, in_full: bool = False) -> None:
    known_at = last_position()
    bookings, still_open = open_keys(known_at, in_full=in_full)
    open_work.keep(known_at=known_at, bookings=bookings, runs=still_open)


@remakes_checkpoints
def _make_open_work_anew(_today: date) -> None:
    renew_open_work(in_full=True)
