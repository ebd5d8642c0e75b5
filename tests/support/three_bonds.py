"""A simulated book of three bonds on two names, as files for the command to import."""

import numpy as np
import pandas as pd

DAYS = pd.bdate_range("2024-03-01", periods=30).strftime("%Y-%m-%d").tolist()
TERMS = {"currency": "EUR", "issue_date": "2023-06-14", "maturity": "2028-06-14", "coupon_pct": 5.0}
NOTES = [
    {"note_id": "N1", "references": "Acme", **TERMS, "frequency": 2, "recovery_pct": 10.0},
    {"note_id": "N2", "references": "Acme", **TERMS, "frequency": 1, "recovery_pct": 40.0},
    {"note_id": "N3", "references": "Société Bleue", **TERMS, "frequency": 1, "recovery_pct": 40.0},
]


def small_market(days=DAYS):
    """Rows by kind. The quotes lie near the model's prices, so that nothing raises an alert."""
    wobble = np.random.default_rng(3).normal(size=(len(days), 6)).round(2).tolist()
    return {
        "notes": [dict(note) for note in NOTES],
        "curves": [
            {"date": day, "curve": "EUR", "tenor": "5Y", "rate_pct": 3 + row[0] / 100, "type": "zero"}
            for day, row in zip(days, wobble, strict=True)
        ],
        "cds": [
            {"date": day, "entity": entity, "tenor": "5Y", "spread_bp": 200 + row[1 + at]}
            for day, row in zip(days, wobble, strict=True)
            for at, entity in enumerate(("Acme", "Société Bleue"))
        ],
        "prices": [
            {"date": day, "note_id": note_id, "price": round(level + row[3 + at] / 50, 4)}
            for day, row in zip(days, wobble, strict=True)
            for at, (note_id, level) in enumerate((("N1", 96.2), ("N2", 99.7), ("N3", 99.7)))
        ],
    }


def write(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows).to_csv(path, index=False)
    return path


def load(clnmon, kind, rows, *options, name=None, status=0):
    """Import rows from a file, and return what the command printed."""
    done = clnmon.invoke(
        "import", kind, write(clnmon.home / (name or f"{kind}.csv"), rows), *options, status=status
    )
    return done.stdout + done.stderr


def fill(clnmon, **tables):
    """The small market, with `tables` in place of its own or beside them, imported and run."""
    for kind, rows in (small_market() | tables).items():
        load(clnmon, kind, rows)
    clnmon.invoke("run")
    return clnmon


def rows_of(clnmon, sql):
    found = clnmon.query(sql)
    return [tuple(row) for row in found.astype(object).where(found.notna(), None).to_numpy().tolist()]


def column(clnmon, sql):
    return [row[0] for row in rows_of(clnmon, sql)]


INPUT_VIEWS = ("notes", "cds_history", "price_history", "rate_history", "event_history")
RESULT_VIEWS = ("note_history", "hazard_history", "entity_history", "friction_history", "episodes")


def contents(clnmon, views=(*INPUT_VIEWS, *RESULT_VIEWS, "data_issues")):
    """The rows of each view, without the numbers of runs and imports."""
    tables = {view: clnmon.query(f"SELECT * FROM {view}") for view in views}
    return {
        view: sorted(
            rows.drop(columns=["run_id", "import_id"], errors="ignore")
            .pipe(lambda kept: kept.astype(object).where(kept.notna(), None))
            .to_numpy()
            .tolist(),
            key=str,
        )
        for view, rows in tables.items()
    }
