import os
import time

import pytest

from common.errors import Refusal
from common.text import Message, verbatim
from journal.processes import for_each_batch, forking_allowed, in_turn


@pytest.fixture(autouse=True)
def three_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2}, raising=False)


def run(function):
    with forking_allowed():
        return list(for_each_batch(function, range(14), 2, work=verbatim("work")))


def test_results_and_turns_keep_their_order_though_early_batches_are_slow(tmp_path):
    log = tmp_path / "log"

    def work(batch):
        time.sleep(0.05 * (batch[0] % 6 == 0))
        with in_turn(), log.open("a") as file:
            file.write(f"{batch[0]} ")
        return batch[0], os.getpid()

    firsts, processes = zip(*run(work), strict=True)
    assert firsts == (0, 2, 4, 6, 8, 10, 12)
    assert log.read_text() == "0 2 4 6 8 10 12 "
    assert len(set(processes) - {os.getpid()}) == 3


def test_a_refusal_reaches_the_caller_and_no_later_batch_takes_its_turn(tmp_path):
    def work(batch):
        with in_turn():
            if batch[0] == 4:
                raise Refusal(Message("Event %(event)s is missing.", event=4))
            (tmp_path / f"done-{batch[0]}").touch()

    with pytest.raises(Refusal, match="Event 4 is missing"):
        run(work)
    assert sorted(path.name for path in tmp_path.glob("done-*")) == ["done-0", "done-2"]


def test_a_process_that_dies_ends_the_run_with_a_message():
    def work(batch):
        with in_turn():
            if batch[0] == 4:
                os._exit(1)

    with pytest.raises(Refusal, match="cut off"):
        run(work)
