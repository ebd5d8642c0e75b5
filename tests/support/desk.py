"""A home whose results are written straight into the tables, to try the alert rules on exact figures."""

import email
import email.policy
import tomllib
from datetime import date

import numpy as np
import pandas as pd
from sqlalchemy import delete, insert, update

from jobs.alerts.notify import notify, raise_failed_run
from jobs.home import Home
from jobs.settings.root import Settings
from jobs.step import Run
from monitor.store.bulk import insert_frame
from monitor.store.tables import results
from monitor.store.tables.inputs import KINDS
from tests.support.command import query


def day(number):
    """Weekdays are numbered from Monday 1 January 2024."""
    return np.busday_offset("2024-01-01", number).item()


class Desk:
    """Notes are quoted at their model price of 100, and CDS at 200 bp, unless a test says otherwise."""

    def __init__(self, path, database):
        self.path, self.database = path, database
        self.settings = Settings()
        self.notes, self.entities, self.days = {}, {}, 0
        self._runs, self._last_seen = 0, 0

    def configure(self, toml="", server=None, to=("desk@example.com",)):
        values = tomllib.loads(toml)
        if server:
            mail = {"host": server.host, "port": server.port, "security": server.security, "to": list(to)}
            values["mail"] = mail | values.get("mail", {})
        self.settings = Settings.model_validate(values)

    @property
    def home(self):
        return Home(self.path, self.settings, self.database)

    def execute(self, *statements):
        with self.database.write() as connection:
            for statement in statements:
                connection.execute(statement)

    def add_notes(self, *note_ids, references="Acme", **terms):
        terms = {"issuer": "Bank", "issue_date": date(2020, 1, 1), "maturity": date(2030, 1, 1)} | terms
        statements = []
        for note_id in note_ids:
            self.notes[note_id] = len(self.notes) + 1
            row = {"note_id": note_id, "references": references, "import_id": 1} | terms
            statements.append(insert(KINDS["notes"].current).values(row))
            statements.append(insert(results.note_keys).values(note_key=self.notes[note_id], note_id=note_id))
        for entity in set(references.split("|")) - self.entities.keys():
            self.entities[entity] = len(self.entities) + 1
            statements.append(insert(results.credit_keys).values((self.entities[entity], entity, "", "")))
        self.execute(*statements)

    def add_days(self, count=1, market=100.0, cds=200.0, marks=0, cds_marks=0, bid_ask=None, model=100.0):
        """A figure is one value, one a day, or a dict of those by note or entity. A CDS of None is no row."""
        dates = pd.to_datetime([day(self.days + at) for at in range(count)])

        def of(figure, name, default):
            return figure.get(name, default) if isinstance(figure, dict) else figure

        spreads = [
            pd.DataFrame({"date": dates, "credit_key": key, "cds_5y_bp": of(cds, entity, 200.0)}).assign(
                quote_date=dates, discount_curve="EUR", is_main=1, marks=of(cds_marks, entity, 0), run_id=0
            )
            for entity, key in self.entities.items()
            if of(cds, entity, 200.0) is not None
        ]
        prices = [
            pd.DataFrame({"date": dates, "note_key": key, "market_price": of(market, note_id, 100.0)})
            .assign(model_price=model, bid_ask=bid_ask, cds_5y_bp=of(cds, "Acme", 200.0), run_id=0)
            .assign(marks=of(marks, note_id, 0))
            for note_id, key in self.notes.items()
        ]
        with self.database.write() as connection:
            for table, frames in ((results.credit_curves, spreads), (results.valuations, prices)):
                insert_frame(connection, table, pd.concat(frames) if frames else pd.DataFrame())
            insert_frame(connection, results.completed_days, pd.DataFrame({"date": dates, "run_id": 0}))
        self.days += count

    def add_verdicts(self, note_id, scores, **columns):
        """One more day for each score of that note. Returns the positions of the days that raise alerts."""
        alerted = []
        for at, score in enumerate(scores):
            self.add_days(market={note_id: 100 + 2 * score})
            self.set_verdict(note_id, self.days - 1, score, **columns)
            alerted += [at] * bool(self.run())
        return alerted

    def set_verdict(self, note_id, number, score, **columns):
        table = results.friction_days
        row = {"date": day(number), "note_key": self.notes[note_id]}
        verdict = "rich" if score > 1 else "cheap" if score < -1 else "fair"
        columns |= {"verdict": verdict, "verdict_score": score, "state": "tracking", "observations": 0}
        self.execute(delete(table).filter_by(**row), insert(table).values(run_id=0, **row, **columns))

    def correct_price(self, note_id, number, market):
        table = results.valuations
        same = (table.c.note_key == self.notes[note_id]) & (table.c.date == day(number))
        self.execute(update(table).where(same).values(market_price=market))

    def correct_cds(self, entity, number, spread_bp, marks=0):
        table = results.credit_curves
        same = (table.c.credit_key == self.entities[entity]) & (table.c.date == day(number))
        self.execute(update(table).where(same).values(cds_5y_bp=spread_bp, marks=marks))

    def set_episodes(self, note_id, *spans, kind="decoupled"):
        """Replace a note's episodes. Each span is the day numbers (started, flagged, ended or None)."""
        table, key = results.friction_episodes, self.notes[note_id]
        figures = {"kind": kind, "pass_through": 0.12, "usual_pass_through": 0.95, "mispricing_move": 1.84}
        rows = [
            {"started_on": day(started), "flagged_on": day(flagged), "ended_on": ended and day(ended)}
            | figures
            for started, flagged, ended in spans
        ]
        self.execute(
            delete(table).where(table.c.note_key == key),
            *(insert(table).values(note_key=key, run_id=0, **row) for row in rows),
        )

    def set_input(self, kind, *rows):
        table = KINDS[kind].current
        blank = dict.fromkeys(KINDS[kind].keys, "") | {"import_id": 1}
        self.execute(delete(table), *(insert(table).values(blank | row) for row in rows))

    def run(self, today=date(2026, 6, 1), last=None, fails=None):
        """One notify step, after the failure `fails` = (step, message) if given. Returns the new alerts."""
        self._runs += 1
        run = Run(self._runs, today, last=last)
        if fails:
            raise_failed_run(self.home, run, *fails)
        self.outcome = notify(self.home, run)
        new = query(self.database, f"SELECT * FROM alerts WHERE id > {self._last_seen} ORDER BY id")
        self._last_seen = max([self._last_seen, *new["id"]])
        return list(new.itertuples())

    def kinds(self, **run):
        return [alert.kind for alert in self.run(**run)]

    def step(self, **figures):
        """One more day and a run. Returns the kinds of its alerts."""
        self.add_days(**figures)
        return self.kinds()

    def query(self, sql):
        return query(self.database, sql)

    def mail(self):
        """The messages in the mail folder, oldest first."""
        files = [path.read_bytes() for path in (self.path / "mail").glob("*.eml")]
        found = [email.message_from_bytes(file, policy=email.policy.default) for file in files]
        order = list(self.query("SELECT message_id FROM mail_messages ORDER BY id")["message_id"])
        return sorted(found, key=lambda message: order.index(message["Message-ID"]))
