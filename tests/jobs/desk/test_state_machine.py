"""Whatever a desk does, and wherever its commands are killed, the history ends equal to a clean run.

A plain model of the desk's work says what the right inputs are. It shares no code with the product.
"""

import random
import time
from contextlib import contextmanager, suppress
from itertools import count

import pytest
from sqlalchemy import Engine, event

from tests.support.command import Clnmon
from tests.support.three_bonds import (
    DAYS,
    INPUT_VIEWS,
    RESULT_VIEWS,
    column,
    contents,
    load,
    small_market,
    write,
)

MARKET = small_market()
# For each kind of quote: the column of its name, and the one that the desk gets wrong.
QUOTES = {"prices": ("note_id", "price"), "cds": ("entity", "spread_bp"), "curves": ("curve", "rate_pct")}
SPACES = {"note_id": "note", "entity": "entity", "references": "entity", "curve": "curve"}


class Killed(BaseException):
    pass


@contextmanager
def killed_at(commit):
    """As far as the database can tell, a process dies just before one of its commits."""
    commits = count(1)

    def die(connection):
        if next(commits) >= commit:
            connection.connection.rollback()
            raise Killed

    event.listen(Engine, "commit", die)
    try:
        with suppress(Killed):
            yield
    finally:
        event.remove(Engine, "commit", die)


class Model:
    """Notes and entities go by their first names here. `steps` has the imports and chores that stand."""

    def __init__(self):
        self.steps = {}

    def of(self, action):
        return [step for step in self.steps.values() if step["action"] == action]

    def name(self, space, first_name):
        return {step["name"]: step["new"] for step in self.of(f"{space} rename")}.get(first_name, first_name)

    def named(self, rows, spell=str):
        return [
            row
            | {key: spell(self.name(SPACES[key], row[key])) for key in SPACES.keys() & row.keys() - {"curve"}}
            for row in rows
        ]

    def right_inputs(self):
        tables = {kind: {} for kind in MARKET}
        for step in self.steps.values():
            for row in step.get("rows", ()):
                table = tables[step["kind"]]
                key = row.get("date"), row[QUOTES.get(step["kind"], ["note_id"])[0]]
                table[key] = row if step["action"] == "import" else table[key] | row
        for step in self.of("exclude"):
            tables[step["kind"]].pop((step["day"], step["name"]), None)
        return {kind: self.named(rows.values()) for kind, rows in tables.items()}


class Desk:
    def __init__(self, clnmon, seed):
        self.clnmon, self.random, self.model, self.numbers = clnmon, random.Random(seed), Model(), count(1)
        self.days, self.withdrawn = 24, {}
        for kind, rows in MARKET.items():
            self.add_import(kind, [row for row in rows if row.get("date", "") < DAYS[self.days]])
        self.first_imports = set(self.model.steps)

    def newest(self, view):
        return view, column(self.clnmon, f"SELECT MAX(id) FROM {view}")[0]

    def add_import(self, kind, rows, *options, action="import"):
        spell = str if kind == "notes" else self.random.choice([str, str.upper, str.lower])
        load(self.clnmon, kind, self.model.named(rows, spell), *options, name=f"{next(self.numbers)}.csv")
        self.model.steps[self.newest("imports")] = {"action": action, "kind": kind, "rows": rows}

    def add_chore(self, action, *arguments, **step):
        self.clnmon.invoke(*action.split(), *arguments)
        self.model.steps[self.newest("chores")] = {"action": action, **step}

    def some_note(self):
        first_name = self.random.choice(MARKET["notes"])["note_id"]
        return first_name, self.model.name("note", first_name)

    def new_day(self):
        for kind in QUOTES if self.days < len(DAYS) else ():
            self.add_import(kind, [row for row in MARKET[kind] if row["date"] == DAYS[self.days]])
        self.days += self.days < len(DAYS)

    def quotes_again(self):
        kind = self.random.choice(list(QUOTES))
        value, past = (
            QUOTES[kind][1],
            [row for row in MARKET[kind] if DAYS[15] <= row["date"] < DAYS[self.days - 1]],
        )
        rows = self.random.sample(past, len(past) // 2)
        self.add_import(
            kind, [row | {value: round(row[value] * self.random.choice([1, 1, 1.02]), 4)} for row in rows]
        )

    def terms_again(self):
        rows = self.random.sample(MARKET["notes"], 2)
        self.add_import("notes", [row | {"coupon_pct": self.random.choice([5.0, 5.5])} for row in rows])

    def update_terms(self):
        rows = [{"note_id": self.some_note()[0], "frequency": self.random.choice([1, 2, 4])}]
        self.add_import("notes", rows, "--update", action="update")

    def set_terms(self):
        (first_name, name), value = self.some_note(), self.random.choice([10.0, 25.0])
        rows = [{"note_id": first_name, "recovery_pct": value}]
        self.add_chore("note set", name, f"recovery_pct={value}", kind="notes", rows=rows, name=first_name)

    def amend(self):
        (first_name, name), day = self.some_note(), self.random.choice(DAYS[5:])
        terms = (f"redemption_pct={self.random.choice([99, 101])}", "--from", day)
        self.add_chore("note set", name, *terms, name=first_name, later=terms)

    def retire(self):
        first_name, name = self.some_note()
        if all(step["name"] != first_name for step in self.model.of("note retire")):
            last = ("--date", self.random.choice(DAYS[15:]))
            self.add_chore("note retire", name, *last, name=first_name, later=last)

    def rename(self):
        space, first_name = self.random.choice([("note", self.some_note()[0]), ("entity", "Acme")])
        new = f"{first_name} no {next(self.numbers)}"
        self.add_chore(f"{space} rename", self.model.name(space, first_name), new, name=first_name, new=new)

    def exclude(self):
        kind, day = self.random.choice(list(QUOTES)), self.random.choice(DAYS[15:23])
        key = QUOTES[kind][0]
        first_name = self.random.choice(MARKET[kind])[key]
        if all((step["day"], step["name"]) != (day, first_name) for step in self.model.of("exclude")):
            whose = f"--{SPACES[key]}", self.model.name(SPACES[key], first_name)
            self.add_chore(
                "exclude",
                kind,
                "--date",
                day,
                *whose,
                "--reason",
                "wrong",
                kind=kind,
                day=day,
                name=first_name,
            )

    def take_back(self):
        """Any import or chore. A rename is taken back only while nothing has followed it."""
        steps = self.model.steps
        keys = [key for key in steps if key not in self.first_imports and steps[key]["action"] != "withdrawn"]
        keys = [key for key in keys if "rename" not in steps[key]["action"] or key == list(steps)[-1]]
        if keys:
            view, number = key = self.random.choice(keys)
            self.clnmon.invoke("withdraw" if view == "imports" else "undo", number)
            if view == "imports":
                self.withdrawn[self.newest("chores")[1]] = key, steps[key]
            steps[key] = {"action": "withdrawn"}

    def reinstate(self):
        if self.withdrawn:
            chore_id = self.random.choice(list(self.withdrawn))
            self.clnmon.invoke("undo", chore_id)
            key, self.model.steps[key] = self.withdrawn.pop(chore_id)

    def run(self):
        self.clnmon.invoke("run")

    def killed_run(self):
        with killed_at(self.random.randint(5, 12)):
            self.run()

    def killed_chore(self):
        rows = [MARKET["notes"][0] | {"note_id": "never stored"}]
        with killed_at(1):
            self.clnmon.invoke("import", "notes", write(self.clnmon.home / "lost.csv", rows))
        with killed_at(1):
            self.clnmon.invoke("note", "rename", self.some_note()[1], "never renamed")

    def killed_process(self):
        """With a real signal, once the run has come as far as its history."""
        steps = "SELECT COUNT(*) FROM runs WHERE step = 'history'"
        before = column(self.clnmon, steps)
        with self.clnmon.start("run") as process:
            while process.poll() is None and column(self.clnmon, steps) == before:
                time.sleep(0.05)
            time.sleep(self.random.random())
            process.kill()

    def work(self, rounds, *more):
        """Each round does everything once, in a random order."""
        actions = [self.new_day, self.quotes_again, self.quotes_again, self.terms_again, self.update_terms]
        actions += [self.set_terms, self.amend, self.retire, self.rename, self.exclude, self.reinstate]
        actions += [self.take_back] * 4 + [self.run, self.killed_run, self.killed_chore, *more]
        self.run()
        for _ in range(rounds):
            for action in self.random.sample(actions, len(actions)):
                action()
        self.run()

    def assert_equal_to_a_clean_run(self, clean):
        for kind, rows in self.model.right_inputs().items():
            load(clean, kind, rows)
        for step in self.model.steps.values():
            if "later" in step:  # which no file can say
                clean.invoke(*step["action"].split(), self.model.name("note", step["name"]), *step["later"])
        clean.invoke("run")
        assert contents(self.clnmon, INPUT_VIEWS) == contents(clean, INPUT_VIEWS)
        assert contents(self.clnmon, RESULT_VIEWS) == contents(clean, RESULT_VIEWS)
        issues = (
            "SELECT message FROM data_issues WHERE kind <> 'correction_lost' ORDER BY date, subject, kind"
        )
        assert column(self.clnmon, issues) == column(clean, issues)
        assert len(column(self.clnmon, "SELECT date FROM note_history")) > len(DAYS)
        assert (
            column(self.clnmon, "SELECT detail FROM restatements WHERE cause NOT IN ('import', 'chore')")
            == []
        )


@pytest.fixture
def clnmon(tmp_path, database, database_url):
    return Clnmon(tmp_path / "desk", database_url)


@pytest.mark.slow
def test_mixed_work_ends_equal_to_a_clean_run(clnmon, other, database):
    desk = Desk(clnmon, seed=1 if database.is_sqlite else 2)
    desk.work(1, desk.killed_process)
    desk.assert_equal_to_a_clean_run(other)
