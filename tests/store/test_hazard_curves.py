"""Pillars that are stored side by side come back from the views one by one."""

from contextlib import closing
from datetime import date, timedelta

import numpy as np
import pandas as pd
from sqlalchemy import insert, select

from monitor.store.bulk import insert_frame
from monitor.store.database import Database
from monitor.store.results.pillars import pack_pillars
from monitor.store.schema import upgrade
from monitor.store.tables.results import credit_curves, credit_keys, hazard_curves, hazard_pillars
from tests.support.command import query

DAY, COUNTS = date(2024, 5, 2), {1: 1, 2: 12, 3: 13, 4: 30}
PILLARS = [
    (DAY, key, DAY + timedelta(90 * (at + 1)), key / (at + 7), 0.97**at, None if at % 4 else at / 3)
    for key, count in COUNTS.items()
    for at in range(count)
]
IN_ORDER = select(hazard_pillars).order_by(*hazard_pillars.primary_key)


def test_a_curve_of_any_length_is_stored_whole(database):
    pillars = pd.DataFrame(PILLARS, columns=hazard_pillars.c.keys()[:-1])
    pillars = pillars.assign(
        position=pillars["credit_key"] - 1, pillar_date=pd.to_datetime(pillars["pillar_date"])
    )
    curves = pd.DataFrame({"date": np.datetime64(DAY, "s"), "credit_key": list(COUNTS)})
    with database.write() as connection:
        insert_frame(connection, hazard_curves, pack_pillars(curves, pillars).assign(run_id=5))
        assert connection.execute(IN_ORDER).all() == [(*row, 5) for row in PILLARS]


def test_released_pillars_keep_their_values_and_their_runs(database_url):
    rows = [(*row, 1 + (at % 7 == 0)) for at, row in enumerate(PILLARS)]
    curve = {"date": DAY, "quote_date": DAY, "discount_curve": "EUR", "marks": 0, "run_id": 1}
    views = [
        f"SELECT * FROM {view} ORDER BY entity, pillar_date"
        for view in ("hazard_history", "hazard_history_by_tier")
    ]
    with closing(Database(database_url)) as database:
        upgrade(database, "0005")
        with database.write() as connection:
            for key in COUNTS:
                connection.execute(insert(credit_keys).values((key, f"Name {key}", "", "")))
                connection.execute(insert(credit_curves).values(credit_key=key, is_main=key % 2, **curve))
            connection.execute(insert(hazard_pillars).values(rows))
        before = [query(database, view) for view in views]
        upgrade(database)
        for view, released in zip(views, before, strict=True):
            pd.testing.assert_frame_equal(query(database, view), released, check_exact=True)
        with database.read() as connection:
            assert connection.execute(IN_ORDER).all() == rows
