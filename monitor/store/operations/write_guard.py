"""Has the database itself refuse whatever a reading process might write."""

from typing import Any

from sqlalchemy import event

from monitor.store.database import Database


def forbid_writes(database: Database) -> None:
    statement = "PRAGMA query_only = ON" if database.is_sqlite else "SET default_transaction_read_only = on"

    @event.listens_for(database.engine, "connect")
    def restrict(connection: Any, _record: Any) -> None:
        connection.execute(statement)
        connection.commit()

    database.engine.dispose()  # the connections made so far can still write
