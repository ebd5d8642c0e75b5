"""Alerts and their delivery. Times are UTC."""

from sqlalchemy import Column, Date, DateTime, Double, Index, Integer, LargeBinary, Table, Text

from monitor.store.tables.base import metadata

# `status` goes from 'new' to 'queued' to 'sent', or to 'unrouted' when no recipient asks for the alert.
# It is 'failed' or 'dropped' when that became of all its messages.
alert_log = Table(
    "alert_log",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("key", Text, nullable=False, unique=True),
    Column("date", Date, nullable=False),
    Column("kind", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("message", Text, nullable=False),
    Column("note_id", Text),
    Column("entity", Text),
    Column("issuers", Text, nullable=False),  # a JSON list
    Column("weight", Double, nullable=False),
    Column("status", Text, nullable=False),
    Column("raised_at", DateTime, nullable=False),
    Column("sent_at", DateTime),
    Column("withdrawn_at", DateTime),
    Column("run_id", Integer, nullable=False),
    Column("cause", Text),  # alerts that name the same cause are one entry in a message
    Index(None, "status"),
    Index(None, "note_id", "date"),
)

# What readers were last told: a JSON object for each rule and each note, entity or source.
alert_states = Table(
    "alert_states",
    metadata,
    Column("rule", Text, primary_key=True),
    Column("subject", Text, primary_key=True),
    Column("state", Text, nullable=False),
)

# A message is composed once, so that every attempt sends the same bytes. They go once nobody waits for them.
mail_messages = Table(
    "mail_messages",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("message_id", Text, nullable=False, unique=True),
    Column("subject", Text, nullable=False),
    Column("alert_ids", Text, nullable=False),  # a JSON list
    Column("queued_at", DateTime, nullable=False),
    Column("content", LargeBinary),
)

# `status` goes from 'waiting' to 'sent', or to 'cancelled' when the address leaves the settings.
# A message that the server refused for good is 'failed', until a user sends it again or it is 'dropped'.
mail_recipients = Table(
    "mail_recipients",
    metadata,
    Column("message", Integer, primary_key=True, autoincrement=False),
    Column("recipient", Text, primary_key=True),  # '' is the mail folder
    Column("status", Text, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("sent_at", DateTime),
    Column("error", Text),
    Index(None, "status"),
)
