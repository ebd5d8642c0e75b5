"""The journal: what each import held and each chore did. The current inputs are a replay of it.

Times are UTC.
"""

from sqlalchemy import Column, Date, DateTime, Index, Integer, LargeBinary, Table, Text

from monitor.store.tables.base import metadata

# One row for each import, except those of version 0.1 that no operation has had to look at yet.
import_contents = Table(
    "import_contents",
    metadata,
    Column("import_id", Integer, primary_key=True, autoincrement=False),
    Column("sha256", Text),  # of the file
    Column("names_block", Text, nullable=False),
    Column("row_blocks", Text, nullable=False),  # a JSON object: the block of each month, or of ''
    Column("first_date", Date),
    Column("last_date", Date),
    Column("given_columns", Text, nullable=False),  # of a file of terms, separated by spaces
    Column("is_update", Integer, nullable=False),
    Column("is_reconstructed", Integer, nullable=False),  # from the rows that it changed
)

# Compressed, and kept once however many imports hold the same.
journal_blocks = Table(
    "journal_blocks",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)

# What each import reported. Those that are neither withdrawn nor settled are also in `findings`.
import_findings = Table(
    "import_findings",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("import_id", Integer, nullable=False),
    Column("found_on", Date),
    Column("date", Date, nullable=False),
    Column("given_subject", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("message", Text, nullable=False),
    Column("lost_column", Text),
    Column("is_settled", Integer, nullable=False),
    Index(None, "is_settled", "import_id"),
)

# Every spelling of a note, entity or curve that an input has used, and the name that it stands for.
spellings = Table(
    "spellings",
    metadata,
    Column("space", Text, primary_key=True),
    Column("given", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("is_fixed", Integer, nullable=False),  # by the terms or a rename
)

chore_log = Table(
    "chore_log",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("after_import", Integer, nullable=False),  # its place among the imports
    Column("action", Text, nullable=False),
    Column("subject", Text, nullable=False),  # a name as it is spelt now, or an import's or alert's id
    Column("day", Date),
    Column("arguments", Text, nullable=False),  # a JSON object
    Column("summary", Text, nullable=False),
    Column("done_at", DateTime, nullable=False),
    Column("done_by", Text, nullable=False),
    Column("reason", Text),
    Column("undone_at", DateTime),
    Column("undone_by", Text),
    Column("undo_reason", Text),
    Index(None, "action", "subject"),
)

# The terms that a note had up to a day, where a chore has changed them from the next.
earlier_terms = Table(
    "earlier_terms",
    metadata,
    Column("note_id", Text, primary_key=True),
    Column("last_day", Date, primary_key=True),
    Column("terms", Text, nullable=False),  # a JSON object: those that differ from the newest
)
