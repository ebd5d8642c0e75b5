"""Runs, alerts, the outbox, and what an operator asks of the database."""
