"""The choices that a user can make about the regression and the detector."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Rules:
    """Evidence is a natural-log likelihood ratio: each further 2.3 makes the odds ten times as long."""

    window: int = 60  # returns in the regression; the pass-through's weights have the same mean age
    min_observations: int = 20  # returns needed before a regression is shown or a note is judged
    newey_west_lags: int = 3
    open_evidence: float = 7.5
    close_evidence: float = 6.0
    max_daily_evidence: float = 2.4
    min_healthy_pass_through: float = 0.7  # a note is held to this even if it has never done as well
    stale_quotes: int = 4  # the fewest repeats of a quote that can open a stale episode
    stale_move_points: float = 0.1  # how far the model must have moved meanwhile
    max_quote_gap_days: int = 15  # weekdays; a return over a longer gap is not used
    lapse_days: int = 120  # weekdays without fresh evidence after which an open episode ends
    longest_episode_days: int = 250  # weekdays after which a note that has not recovered is detached
