"""Events from a file to the stored history, day by day."""

import pandas as pd
import pytest

from tests.support.bonds import drop, two_bonds


def test_a_call_a_succession_and_an_extension_reach_the_history_and_the_alerts(clnmon):
    tables = two_bonds(days=24)
    days = sorted(set(tables["cds"]["date"]))
    heir = (
        tables["cds"]
        .query("entity == 'BOLT'")
        .assign(entity="HEIR", spread_bp=lambda rows: 3 * rows["spread_bp"])
    )
    stopped = (tables["cds"]["entity"] == "ACME") & (tables["cds"]["date"] >= days[12])
    tables["cds"] = pd.concat([tables["cds"][~stopped], heir])
    tables["prices"] = tables["prices"][tables["prices"]["date"] < days[12]]
    waiting = tables["notes"][1:].assign(note_id="WAITS", maturity=days[14], extension_days=30)
    tables["notes"] = pd.concat([tables["notes"], waiting])
    events = [
        (days[12], "BOLT-BOND", "Called", None),
        (days[12], "ACME", "succession", "HEIR"),
        (days[11], "BOLT", "pending", None),
        (days[22], "BOLT", "Failure to Pay", 30),
    ]
    tables["events"] = pd.DataFrame(events, columns=["date", "entity", "event", "value"])
    clnmon.invoke("init")
    for first, last in ((None, days[10]), (days[11], days[13]), (days[14], days[20]), (days[21], days[23])):
        drop(clnmon.home, tables, first, last)
        clnmon.invoke("run", "--to", last)
    rows = clnmon.query("SELECT * FROM note_history ORDER BY date").groupby("note_id").last()
    assert rows["date"].astype(str).to_dict() == {
        "ACME-BOND": days[23],
        "BOLT-BOND": days[11],
        "WAITS": days[22],
    }
    assert rows.loc["ACME-BOND", "cds_5y_bp"] == pytest.approx(heir["spread_bp"].iloc[-1])
    assert rows.loc["WAITS", "model_price"] == 30
    alerts = clnmon.query("SELECT * FROM alerts WHERE kind <> 'summary' ORDER BY id")
    assert (alerts["kind"] == "credit_event").sum() == 3
    assert not alerts["subject"].str.contains("No CDS quotes").any()
