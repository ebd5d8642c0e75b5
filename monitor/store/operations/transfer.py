"""Copies a whole history from one database to another, of either kind."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from datetime import date, datetime
from typing import Any

from sqlalchemy import Connection, Date, DateTime, Table, delete, func, select

from monitor.errors import DatabaseError, InputError
from monitor.store.database import Database
from monitor.store.tables import metadata
from monitor.store.tables.inputs import imports

_BATCH_ROWS = 20_000


def copy_history(source: Database, target: Database, progress: Callable[[str, int, int], None]) -> int:
    """Copy one snapshot in one transaction, and return the number of rows. Both have the newest schema."""
    with source.read() as reader, target.write() as writer:
        # What a daemon leaves in a database that never had any input is no history, and is replaced.
        if writer.scalar(select(imports.c.id).limit(1)) is not None:
            raise InputError(f"{target.name} already holds a history. Copy into an empty database.")
        counts = {table: _count(reader, table) for table in metadata.sorted_tables}
        done, total = 0, sum(counts.values())
        for table, count in counts.items():
            writer.execute(delete(table))
            with closing(_batches(source, reader, table)) as batches:
                for rows in batches:
                    _insert(writer, table, rows, from_sqlite=source.is_sqlite)
                    done += len(rows)
                    progress("Copying rows", done, total)
            if (arrived := _count(writer, table)) != count:
                raise DatabaseError(
                    f"{arrived} of the {count} rows of {table.name} arrived. Nothing is kept."
                )
            if count and not target.is_sqlite:
                _resume_numbering(writer, table)
                writer.exec_driver_sql(f"ANALYZE {table.name}")
    return total


def _count(connection: Connection, table: Table) -> int:
    return connection.execute(select(func.count()).select_from(table)).scalar_one()


def _names(table: Table) -> str:
    return ", ".join(f'"{column.name}"' for column in table.columns)


def _batches(source: Database, reader: Connection, table: Table) -> Generator[list[Any], None, None]:
    driver: Any = reader.connection.driver_connection
    cursor = driver.cursor() if source.is_sqlite else driver.cursor(name="history_copy")
    with source.explaining_errors(), closing(cursor):
        cursor.execute(f"SELECT {_names(table)} FROM {table.name}")
        yield from iter(lambda: cursor.fetchmany(_BATCH_ROWS), [])


def _insert(writer: Connection, table: Table, rows: Sequence[Sequence[Any]], from_sqlite: bool) -> None:
    driver: Any = writer.connection.driver_connection
    destination = f"{table.name} ({_names(table)})"
    with closing(driver.cursor()) as cursor:
        if writer.dialect.name == "sqlite":
            statement = f"INSERT INTO {destination} VALUES ({', '.join('?' * len(table.columns))})"
            cursor.executemany(statement, rows if from_sqlite else _with_times_as_text(table, rows))
        else:
            with cursor.copy(f"COPY {destination} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)


def _with_times_as_text(table: Table, rows: Sequence[Sequence[Any]]) -> Iterator[list[Any]]:
    timed = [at for at, column in enumerate(table.columns) if isinstance(column.type, Date | DateTime)]
    for row in map(list, rows):
        for at in timed:
            if isinstance(row[at], datetime):
                row[at] = row[at].isoformat(" ", "microseconds")
            elif isinstance(row[at], date):
                row[at] = row[at].isoformat()
        yield row


def _resume_numbering(writer: Connection, table: Table) -> None:
    """Rows that bring their own ids do not advance PostgreSQL's sequences."""
    if (column := table.autoincrement_column) is not None:
        sequence = func.pg_get_serial_sequence(table.name, column.name)
        writer.execute(select(func.setval(sequence, func.max(column))))
