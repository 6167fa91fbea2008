"""An account is the same to the cent, whether it starts from a checkpoint or from its beginning."""

from copy import deepcopy
from datetime import timedelta
from random import Random

import pytest

from customers.queries import contracts
from journal.queries import last_position
from receivables import checkpoint, checkpoints, ledger, queries
from receivables.models import Checkpoint, Payment
from tests.receivables.support import Ledger, day
from tests.stories.test_debts import raise_instalments_in
from tests.stories.village import MANDATE

CUT, TODAY = day("2025-03-31"), day("2026-06-01")


def a_quiet_past(random):
    past = Ledger()
    if random.random() < 0.5:
        past.mandate("2024-01-01")
    for month in "2024-11", "2024-12", "2025-01", "2025-02", "2025-03":
        past.instalment(f"AB-{month}", 200, f"{month}-15")
        past.pay(random.choice([200, 230]), f"{month}-{random.choice([10, 15, 15, 20])}")
    closes = ["AB-2024-11", "AB-2024-12"]
    past.invoice("R1", 390, "2025-01-06", "2025-01-24", until="2024-12-31", closes=closes)
    return past


def goes_on(past, random):
    later = deepcopy(past)
    names = [f"AB-2025-{month:02}" for month in range(1, 7)]
    for name in names[3:]:
        later.instalment(name, 200, f"{name[3:]}-15")
    later.invoice("R2", 1300, "2026-01-06", "2026-01-26", until="2025-12-31", closes=names)
    for _ in range(random.randrange(6)):
        on = str(CUT + timedelta(days=random.randrange(-20, 400)))
        name, payment = random.choice([*names, "R1", "R2"]), random.choice(later.facts.payments)
        match random.randrange(9):
            case 0 | 1:
                later.pay(300, on, *[name][: random.randrange(2)])
            case 2 if payment.key not in [each.key for each in later.facts.reversals]:
                later.reverse(payment.key, max(on, str(payment.day)))
            case 3:
                later.withdraw(name, max(on, "2026-01-07") if name == "R2" else on)
            case 4:
                later.write_off(name, 100, on)
            case 5:
                later.hold("dispute", on, name)
            case 6:
                later.dun(on)
            case 7:
                later.refund(20, on)
            case 8:
                later.pay(200, on, name, in_time=(name,))
    return later


def test_whatever_follows_a_checkpoint_voids_it_or_gives_the_same_account():
    used = voided = 0
    for seed in range(300):
        random = Random(seed)
        past = a_quiet_past(random)
        opening = checkpoint.opening_at(past.facts, CUT, past.account_terms)
        if opening is None:
            continue
        whole = goes_on(past, random)
        since = deepcopy(whole.facts)
        for name in ("claims", *checkpoint.DATED):
            setattr(
                since,
                name,
                [each for each in getattr(since, name) if each.position > past.position],
            )
        if started := checkpoint.started_from(opening, since, TODAY):
            used += 1
            account = ledger.account_on("V1", started, TODAY, whole.account_terms)
            assert checkpoint.outcome(account) == checkpoint.outcome(whole.on(str(TODAY))), seed
        else:
            voided += 1
    assert min(used, voided) > 35


@pytest.fixture
def aged(village):
    """2025 is billed and paid, and so are the instalments until September 2026."""
    village.contract(advance=200)
    raise_instalments_in(village)
    village.on("2025-12-28").pay_monthly(200)
    village.bill_2025()
    village.on("2026-09-20").pay_monthly(200, year=2026, months=range(1, 10))
    raise_instalments_in(village)
    village.run("rebuild")
    return village


def starts_from_checkpoint(on="2026-09-20"):
    return bool(checkpoints.from_checkpoints(contracts(["V-1"]), day(on), last_position()))


def test_the_next_bill_starts_from_the_checkpoint_and_replays_once(aged, monkeypatch):
    aged.on("2027-01-05").readings({"2026-12-31": 40_000})
    runs, run = [], ledger.Replay.run
    monkeypatch.setattr(ledger.Replay, "run", lambda self: (runs.append(self.facts), run(self)))
    aged.issue("2026-12-31")
    assert [bool(facts.opening) for facts in runs] == [True]
    # 2,380 less nine instalments and last year's 20
    assert aged.account()["principal"] == "560.00"
    aged.run("verify")


@pytest.mark.parametrize(
    "act",
    [
        lambda village: village.run("ledger pay V-1 50 --on 2025-05-02"),
        lambda village: village.run(
            f"retract {village.json('account V-1 --history')['history'][0]['event']} --reason x"
        ),
        lambda village: village.correct_2025(21_000),
        lambda village: village.load("move-outs", "contract,end", "V-1,2026-03-31"),
        lambda village: village.on("2026-02-01").run("settings invoice.credit refund"),
    ],
    ids=["payment", "retraction", "correction", "move-out", "setting"],
)
def test_a_fact_that_reaches_behind_a_checkpoint_voids_it(aged, act):
    aged.run("ledger pay V-1 1")
    assert starts_from_checkpoint()
    act(aged)
    assert not starts_from_checkpoint()


def test_a_checkpoint_that_a_late_payment_has_voided_is_renewed_at_once(aged):
    aged.run("ledger pay V-1 1")
    assert checkpoints.renew(today=day("2026-09-20")) == 0
    aged.run("ledger pay V-1 50 --on 2025-05-02")
    assert checkpoints.renew(today=day("2026-09-20")) == 1
    assert starts_from_checkpoint()
    assert checkpoints.renew(today=day("2026-09-21")) == 0
    aged.run("verify")


def test_no_checkpoint_parts_a_returned_payment_from_the_claim_that_it_was_for(village):
    village.contract(advance=200, **MANDATE)
    raise_instalments_in(village)
    raise_instalments_in(village.on("2025-12-28"))
    village.pay_monthly(200)
    village.bill_2025()
    raise_instalments_in(village.on("2026-05-12"))
    village.pay_monthly(200, year=2026, months=range(1, 5))
    village.run("ledger pay V-1 200 --on 2026-05-12")
    key = Payment.objects.get(day="2026-05-12").key
    village.on("2026-05-13").run(f"ledger reverse {key} --reason AM04")
    raise_instalments_in(village.on("2026-07-25"))
    [notice] = village.json("dun")
    checkpoints.renew(today=day("2026-07-25"))
    assert village.json("dun") == [notice]
    # May's instalment, less the 20 EUR of credit from the bill.
    assert notice["overdue"] == "180.00"
    village.run("verify")


def test_verify_finds_a_wrong_checkpoint_and_rebuild_mends_it(aged):
    row = Checkpoint.objects.get()
    Checkpoint.objects.update(state=row.state.replace('"20.00"', '"21.00"'))
    with checkpoints.without_checkpoints():
        assert queries.accounts(["V-1"], on=day("2026-09-20"), recent=True)["V-1"].credit == 20
    assert "receivables_checkpoint" in aged.attempt("verify").output
    aged.run("rebuild")
    aged.run("verify")
