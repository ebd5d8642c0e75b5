"""A made-up alert, to show what a message looks like and that it arrives."""

from dataclasses import replace
from datetime import date

import numpy as np

from monitor.alerts.alert import Alert, Kind
from monitor.alerts.charts import Series, draw_chart
from monitor.alerts.report import Quote, Report, build_report
from monitor.alerts.rules.episodes import Episode, describe

_NOTE_ID, _DAYS, _ONSET = "SAMPLE", 105, 88
_POINTS_PER_BP, _USUAL, _FOLLOWED = 0.04, 0.95, 0.12


def sample_report(today: date, base_url: str | None) -> Report:
    days = np.busday_offset([today], np.arange(1 - _DAYS, 1), roll="backward").tolist()
    in_episode = np.arange(_DAYS) > _ONSET
    moves_bp = np.random.default_rng(3).normal(0, 4, _DAYS) + 4 * in_episode
    cds_bp = 250 + moves_bp.cumsum()
    model = 100 - _POINTS_PER_BP * moves_bp.cumsum()
    market = 100.3 - _POINTS_PER_BP * (moves_bp * np.where(in_episode, _FOLLOWED, _USUAL)).cumsum()
    gap = market - model
    episode = Episode(
        _NOTE_ID, "decoupled", days[_ONSET], days[-1], None, _FOLLOWED, _USUAL, gap[-1] - gap[_ONSET]
    )
    subject = "Sample note has stopped following its CDS"
    alert = Alert("sample", days[-1], Kind.EPISODE_OPENED, subject, describe(episode, today), _NOTE_ID)
    report = build_report([alert], {_NOTE_ID: Quote(days[-1], market[-1], model[-1], cds_bp[-1])})
    series = Series(days, market.tolist(), model.tolist(), cds_bp.tolist(), [(days[_ONSET], days[-1])])
    report.entries[0].chart = draw_chart(series)
    return replace(
        report,
        subject="Test message from cln-monitor",
        title="Mail from cln-monitor reaches you",
        lead="An alert looks like this.",
        notice="This is a test. The note is made up and its prices are simulated.",
        base_url=base_url,
    )
