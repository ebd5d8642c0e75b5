"""How a note behaves when it is well: its response to credit and rates, and the noise around that."""

import numpy as np

from monitor.friction.memory import Memory
from monitor.friction.quotes import Move

# The response to credit today and a day ago, then to rates. More is known about a pair's sum than its split.
_PRIOR_RESPONSE = np.array([0.75, 0.2, 0.8, 0.2])
_PRIOR_COVARIANCE = np.kron(np.diag([1.0, 1.5]), [[0.18, -0.14], [-0.14, 0.18]])
_RESPONSE_DRIFT = _PRIOR_COVARIANCE[:, :, None] / 4000  # for each move

# Bid-ask bounce on top of a drifting premium is a moving average: this share of a surprise reverses.
_REVERSALS = np.array([[0.0], [0.3], [0.5], [0.65], [0.78], [0.88]])
_REVERSAL_MEMORY, _NOISE_MEMORY, _UNWELL_NOISE_MEMORY = 150, 30, 12  # moves
RESPONSE_SCATTER = 0.2  # even a healthy note follows any one move only to within this share
OUTLIER = 4.0  # standard deviations; a larger surprise is a shift in the level, and will not reverse
LEAST_VARIANCE = 0.01**2  # no quote is taken to be more exact than a cent


def dot(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Sums over the first axis in a fixed order; NumPy's own order depends on the number of notes."""
    terms = left * right
    total = terms[0] + terms[1]
    for row in range(2, len(terms)):
        total += terms[row]
    return total


class Habit:
    def __init__(self, memory: Memory):
        self.response = memory.take(4, initial=_PRIOR_RESPONSE)
        self.covariance = memory.take(4, 4, initial=_PRIOR_COVARIANCE)
        self.moves_seen = memory.take()
        self.variance, self.variance_when_well = memory.take(2, initial=0.1**2)
        self.days_between_quotes = memory.take(initial=1.0)
        self.reversal = memory.take(initial=0.3)
        self.trial_surprises, self.trial_losses = memory.take(2, len(_REVERSALS))
        self.filtered = memory.take(5)  # Move.prompt and the market's move, with the bounce taken out

    @property
    def pass_through(self) -> np.ndarray:
        return self.response[0] + self.response[1]

    def net_of_rates(self, move: Move) -> np.ndarray:
        return move.market - dot(self.response[2:], move.prompt[2:])

    def followed(self, move: Move) -> np.ndarray:
        """The two terms whose sums give a pass-through, for a note that is as late as it usually is."""
        late_share = (self.response[1] / np.maximum(self.pass_through, 0.5)).clip(0.0, 1.0)
        credit = (move.prompt[0] + late_share * (move.prompt[1] - move.prompt[0])) * move.usable
        return np.array([self.net_of_rates(move), credit]) * credit

    def noise_variance(self, move: Move) -> np.ndarray:
        """Wider while the record is short, and over a longer gap than usual."""
        extra_days = np.maximum(move.days / self.days_between_quotes - 1, 0)
        widening = 1 + 4 / (self.moves_seen + 1) + (1 - self.reversal) ** 2 * extra_days
        return self.variance * widening + LEAST_VARIANCE

    def learn_noise(self, move: Move, surprise: np.ndarray, unwell: np.ndarray) -> None:
        """The notes listed in `unwell` learn faster, since an episode may bring noise of its own."""
        self.moves_seen += move.usable
        count = self.moves_seen + 1
        remembered = np.minimum(count, _NOISE_MEMORY)
        if len(unwell):
            remembered[unwell] = np.minimum(count[unwell], _UNWELL_NOISE_MEMORY)
        rate = move.usable / remembered
        limit = (9 + 200 / count**2) * (self.variance + LEAST_VARIANCE)
        self.variance += rate * (np.minimum(surprise**2, limit) - self.variance)
        self.days_between_quotes += rate * (move.days - self.days_between_quotes)

    def keep_noise(self, trust: np.ndarray) -> None:
        np.copyto(self.variance_when_well, self.variance, where=trust == 1)

    def resume(self, notes: np.ndarray) -> None:
        """A note that hardly moved in its episode is as noisy afterwards as it was before."""
        self.variance[notes] = np.maximum(self.variance[notes], self.variance_when_well[notes])

    def learn_response(self, move: Move, variance: np.ndarray, trust: np.ndarray) -> None:
        """A Kalman step in which outliers, and moves with little `trust` (0 to 1), count for less."""
        moves = np.concatenate([move.prompt, move.market[None]])
        filtered = (moves + self.reversal * self.filtered) * move.usable
        residual = move.market - dot(self.response, move.prompt)
        surprise = filtered[4] - dot(self.response, filtered[:4])
        direction = dot(self.covariance, filtered[:4, None])
        uncertainty, square = dot(direction, filtered[:4]), surprise**2
        weight = trust / np.maximum(1, square / (4 * (variance + uncertainty)))
        gain = weight / (variance + weight * uncertainty)
        self.response += direction * (gain * surprise)
        self.covariance += _RESPONSE_DRIFT * trust - direction[:, None] * direction * gain
        filtered *= square < OUTLIER**2 * (self.variance + LEAST_VARIANCE)
        np.copyto(self.filtered, filtered * (trust > 0), where=move.closed)

        limit = OUTLIER * np.sqrt(variance)
        trials = np.minimum(np.maximum(residual, -limit), limit) + _REVERSALS * self.trial_surprises
        np.copyto(self.trial_surprises, trials * move.usable, where=move.closed)
        self.trial_losses += trust * (trials**2 / variance - self.trial_losses / _REVERSAL_MEMORY)
        best = _REVERSALS.take(self.trial_losses.argmin(axis=0))
        self.reversal += 0.2 * trust * (best - self.reversal)
