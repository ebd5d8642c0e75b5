"""What is wrong with the data, as values. The store keeps them and shows them in `data_issues`."""

import datetime
from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """One data issue.

    `subject` is an entity, note, curve, source or file, and `kind` a short snake_case label. `found_on` is
    given only when the fault shows after the day that it is about, as a spike does once it has reversed.
    """

    date: datetime.date
    subject: str
    kind: str
    message: str
    found_on: datetime.date | None = None
