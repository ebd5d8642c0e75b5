"""The middle of a run: calibrate, price and detect whatever is new or changed."""

from jobs.history.update import update_history

__all__ = ["update_history"]
