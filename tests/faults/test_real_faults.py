"""Faults done to real processes. Each test starts what it breaks, on data of its own."""

import os
import signal
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import pytest
import redis

from tests.faults.office import (
    BILL_RUN,
    KWH,
    NIGHTLY,
    TODAY,
    Office,
    Tripwire,
    gross_of,
    living_processes,
)
from tests.processes import compose_file, free_port, postgres_database, redis_server, wait_until

pytestmark = pytest.mark.slow

POSTGRESQL = pytest.param("postgresql", marks=pytest.mark.postgres)
on_both = pytest.mark.parametrize("database", ["sqlite", POSTGRESQL], scope="module")
on_postgresql = pytest.mark.parametrize("database", [POSTGRESQL], scope="module")

APPEND = "journal.store._append_batch"
FIFTH_INVOICE = "InvoiceIssued(contract='C5'"


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """Sets an office up once for each kind of database, to be copied."""
    made = {}
    with ExitStack() as stack:

        def original(database):
            if database not in made:
                url = "" if database == "sqlite" else stack.enter_context(postgres_database())
                with Office(tmp_path_factory.mktemp(database), DATABASE_URL=url) as office:
                    office.set_up()
                made[database] = office
            return made[database]

        yield original


@pytest.fixture
def open_office(originals, database, tmp_path):
    @contextmanager
    def opened(**variables):
        original = originals(database)
        with ExitStack() as stack:
            if url := original.environment["DATABASE_URL"]:
                url = stack.enter_context(postgres_database(copy_of=urlsplit(url).path[1:]))
            office = Office(tmp_path / "office", DATABASE_URL=url, **variables)
            office.copy_files_of(original)
            yield stack.enter_context(office)

    return opened


@pytest.fixture
def office(open_office):
    with open_office() as office:
        yield office


def kill_alone(process):
    """Kill only `process`, as the kernel would for memory. Its children must follow it."""
    process.kill()
    process.wait()
    wait_until(lambda: not living_processes(process.pid), "its children to end", seconds=60)


def cut_connections(office):
    return office.query(
        "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity"
        " WHERE datname = current_database() AND pid <> pg_backend_pid()"
        " AND backend_type = 'client backend'"
    )


def reconnect(office):
    """The process that runs the test's commands has lost its connection too."""
    office.__exit__()
    office.__enter__()


@on_both
def test_commands_are_killed_with_their_work_written_but_not_committed(office):
    wire = Tripwire(office, "after", APPEND, "ReadingTaken")
    with wire.start(*office.readings()) as process:
        wire.wait_for()
        kill_alone(process)
    assert office.json(*office.readings())["recorded"] == 8

    wire = Tripwire(office, "after", APPEND, FIFTH_INVOICE)
    with wire.start(*BILL_RUN) as process:
        assert wire.wait_for() != [process.pid], "the run has not forked"
        kill_alone(process)
    assert office.invoiced() == ["C1", "C2", "C3", "C4"]
    office("verify")

    wire = Tripwire(office, "after", APPEND, "OrderPlaced(contract='C5'")
    with wire.start(*NIGHTLY) as process:
        wire.wait_for()
        kill_alone(process)
    assert [contract for contract, *_ in office.debits()] == ["C1", "C2"]
    office.assert_whole_after_the_next_night()


@on_postgresql
def test_a_child_of_the_bill_run_is_killed(office):
    office(*office.readings())
    wire = Tripwire(office, "after", APPEND, FIFTH_INVOICE)
    with wire.start(*BILL_RUN) as process:
        [child] = wire.wait_for()
        os.kill(child, signal.SIGKILL)
        assert process.wait() == 1
        assert not living_processes(process.pid)
    assert "cut off" in wire.output()
    office.assert_whole_after_the_next_night()


@on_both
def test_four_runs_that_have_all_computed_the_same_invoices_race_to_issue_them(office):
    office(*office.readings())
    wire = Tripwire(office, "before", "billing.issuing.writing")
    with ExitStack() as stack:
        runs = [stack.enter_context(wire.start(*BILL_RUN)) for _ in range(4)]
        wire.wait_for(4)
        wire.release()
        assert [run.wait() for run in runs] == [0] * 4
    assert office.invoiced() == list(KWH)
    office.assert_whole_after_the_next_night()


@on_postgresql
@pytest.mark.parametrize(("without_lock", "times"), [(False, 1), (True, 2)])
def test_only_the_journals_lock_keeps_two_runs_from_ordering_one_debit(office, without_lock, times):
    office.load("claims", "contract,reference,amount,due_on\nC1,ALT-1,80,2025-04-15\n", *TODAY)
    arguments = ("bank", "debits", "--issue", "--again", *TODAY)
    slow = Tripwire(office, "before", APPEND, "OrderPlaced", without_lock=without_lock)
    quick = Tripwire(office, "before", APPEND, without_lock=without_lock)
    quick.release()
    waiting = (
        "SELECT 1 FROM pg_stat_activity"
        " WHERE datname = current_database() AND wait_event = 'advisory'"
    )
    with slow.start(*arguments) as first:
        slow.wait_for()
        with quick.start(*arguments) as second:
            wait_until(lambda: second.poll() is not None or office.query(waiting), "the second run")
            slow.release()
            assert (first.wait(), second.wait()) == (0, 0)
    assert office.orders_placed() == times
    assert (office.run("verify").exit_code == 0) == (times == 1)


@on_postgresql
def test_the_connection_is_cut_in_a_bill_run_and_in_the_night(office):
    office(*office.readings())
    wire = Tripwire(office, "after", APPEND, FIFTH_INVOICE)
    with wire.start(*BILL_RUN) as process:
        wire.wait_for()
        assert cut_connections(office)
        wire.release()
        assert process.wait() == 1
    assert "The database failed" in wire.output()
    assert "Traceback" not in wire.output()

    wire = Tripwire(office, "after", APPEND, "OrderPlaced(contract='C5'")
    with wire.start(*NIGHTLY) as process:
        wire.wait_for()
        assert cut_connections(office)
        wire.release()
        assert process.wait() == 1
    reconnect(office)
    assert len(office.debits()) == 2
    # The steps after the failed one have run on a new connection.
    assert len(list(office.home.glob("archive/*/RE-*.pdf"))) == 8
    office.assert_whole_after_the_next_night()


@pytest.mark.parametrize("database", ["sqlite"], scope="module")
def test_the_document_store_cannot_be_written(office):
    office(*office.readings())
    # Permissions would not stop root.
    (office.home / "archive").write_text("no folder")
    night = office.run(*NIGHTLY)
    assert night.exit_code == 1
    assert "RE-000001 could not be rendered" in night.stdout
    assert "RE-000001 could not be rendered" in office.refused("export", "documents", "out")
    assert office.invoiced() == list(KWH)
    (office.home / "archive").unlink()
    office.assert_whole_after_the_next_night()


@on_postgresql
@pytest.mark.redis
def test_workers_are_killed_while_storing_drafts_and_documents(open_office, tmp_path):
    _, *worker = compose_file()["services"]["worker"]["command"]
    worker = [word for word in worker if "concurrency" not in word] + ["--concurrency=1"]
    with redis_server(tmp_path) as broker, open_office(REDIS_URL=broker) as office:
        office(*office.readings())
        wire = Tripwire(office, "after", "journal.bulk.insert", "billing.models.Draft")
        with wire.start(*worker, program="celery"):
            [child] = wire.wait_for()
            os.kill(child, signal.SIGKILL)
            wire.release()
            # The pool starts a new process, and the task is delivered again.
            expected = {contract: gross_of(kwh) for contract, kwh in KWH.items()}
            wait_until(lambda: office.drafts() == expected, "the drafts")

        office(*BILL_RUN)
        wire = Tripwire(office, "after", APPEND, "DocumentArchived")
        # Leaving the block kills the whole worker, with its files in place but not recorded.
        with wire.start(*worker, program="celery"):
            wire.wait_for()
        assert office.json("events", "--type", "documents.archived") == []
        office.assert_whole_after_the_next_night()


@on_postgresql
@pytest.mark.redis
def test_redis_is_emptied_and_stopped(open_office, tmp_path):
    port, contracts = free_port(), list(KWH)
    with open_office(REDIS_URL=f"redis://127.0.0.1:{port}/0") as office, ExitStack() as stack:
        with redis_server(tmp_path, port) as broker, redis.Redis.from_url(broker) as client:
            office(*office.readings(contracts[:3]))
            assert client.llen("quick")
            client.flushall()
            stack.enter_context(office.service("worker"))
            office(*office.readings(["C4"]))
            wait_until(lambda: office.drafts()["C4"] == gross_of(KWH["C4"]), "the worker")
        assert office.json(*office.readings(contracts[4:7]))["recorded"] == 3
        with redis_server(tmp_path, port):
            office(*office.readings(["C8"]))
            wait_until(lambda: office.drafts()["C8"] == gross_of(KWH["C8"]), "the worker's return")
        current = [each for each, gross in office.drafts().items() if gross == gross_of(KWH[each])]
        assert current == ["C4", "C8"]
        office.assert_whole_after_the_next_night()
