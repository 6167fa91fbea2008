"""The triggers that keep the journal append-only. Migrations install them."""

from django.db.backends.base.base import BaseDatabaseWrapper

_INSTALL = {
    "sqlite": [
        f"CREATE TRIGGER IF NOT EXISTS journal_event_no_{action} BEFORE {action} ON journal_event"
        " BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END"
        for action in ("update", "delete")
    ],
    "postgresql": [
        "CREATE OR REPLACE FUNCTION journal_refuse_change() RETURNS trigger LANGUAGE plpgsql AS"
        " $$ BEGIN RAISE EXCEPTION 'the journal is append-only'"
        " USING ERRCODE = 'integrity_constraint_violation'; END $$",
        "CREATE OR REPLACE TRIGGER journal_event_no_change"
        " BEFORE UPDATE OR DELETE OR TRUNCATE ON journal_event"
        " FOR EACH STATEMENT EXECUTE FUNCTION journal_refuse_change()",
    ],
}
_REMOVE = {
    "sqlite": [
        f"DROP TRIGGER IF EXISTS journal_event_no_{action}" for action in ("update", "delete")
    ],
    "postgresql": ["DROP TRIGGER IF EXISTS journal_event_no_change ON journal_event"],
}


def _run(connection: BaseDatabaseWrapper, statements: dict[str, list[str]]) -> None:
    with connection.cursor() as cursor:
        for statement in statements[connection.vendor]:
            cursor.execute(statement)


def install(connection: BaseDatabaseWrapper) -> None:
    _run(connection, _INSTALL)


def remove(connection: BaseDatabaseWrapper) -> None:
    _run(connection, _REMOVE)
