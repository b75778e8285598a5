# SPDX-License-Identifier: GPL-3.0-or-later
"""Link adaptation: the receiver's choice of the MCS that the other station should send in."""

import collections

import numpy as np

from ..profiles.signalling import MODES
from .arq_sender import OLDEST_HARQ
from .mcs_table import McsTable, needed_sinr_db
from .timing import Timing

_REMEMBERED = 64  # frames
_SLOPE_DB = 0.5  # of a frame's chance against its SINR
# Of the goodput, since the packets behind a lost frame wait a round trip for it.
_LOSS_COST, _LOSS_COST_PER_FRAME, _MOST_LOSS_COST = 0.1, 0.04, 3
_SHORT_ROUND_TRIP = 12  # frames
_ATTEMPT_LAGS = np.array([[0], [3], [6]])  # frames from the first attempt
# For each attempt. Margins are learnt from first attempts, so for the others hope would stay.
_LEAST_MARGINS_DB = np.array([[-np.inf], [0], [0]])
_FRAMES_BETWEEN_CHOICES = 4  # while none fails
# The margins start from hope, and creep back to it, so that faster modes are tried now and then.
_HOPE_DB, _CREEP_DB = -2.0, 0.002
# The SINR is that of the first pass. Later passes win back this share of what the equaliser has
# lost against the SNR, up to so many dB by the bits in a symbol.
_TURBO_SHARE, _TURBO_GAINS_DB = 0.3, {1: 0, 2: 0, 4: 2, 6: 3, 8: 5}
_STEP_DB, _NEIGHBOURS_SHARE, _MOST_MARGIN_DB = 0.35, 0.5, 15
_FAILURES_OF_A_CHANGE = 4  # in a row, of which the earlier frames gave no sign
_HALF_LIFE_BEACONS = 4
_SURE, _UPSETS_OF_A_CEILING = 0.99, 3  # failures in a row of frames that had this chance
_CEILING_FRAMES, _CEILING_DB = 256, 6  # it is tried again after so long, or so far up in SINR


def _chance(excess_db: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(excess_db / (2 * _SLOPE_DB))


class Ceiling:
    """The fastest mode worth trying. Modes may fail for a cause that the SINR does not show, such
    as clipping. It bisects between the fastest that has worked and the slowest that has not."""

    def __init__(self, modes: int) -> None:
        self._modes = self._failing = modes
        self._working = self._upsets = self._age = 0
        self._sinr_db = 0.0

    @property
    def step(self) -> int:
        bounded = self._failing < self._modes
        return (self._working + self._failing) // 2 if bounded else self._modes - 1

    def observe(self, step: int, sinr_db: float, ok: bool, upset: bool) -> None:
        self._age += 1
        if ok:
            self._upsets, self._working = 0, max(self._working, step)
            is_stale = self._age > _CEILING_FRAMES or sinr_db > self._sinr_db + _CEILING_DB
            self._failing = max(self._failing, step + 1 + is_stale)
        elif upset and 0 < step < self._failing:
            self._upsets += 1
        if self._upsets == _UPSETS_OF_A_CEILING:
            self._failing, self._sinr_db, self._upsets, self._age = step, sinr_db, 0, 0
            self._working = self._working if self._working < step else step // 2


class RateControl:
    """It takes the mode with the best goodput over the SINRs of recent frames. Each mode has a
    margin, which rises with every frame that fails against the odds, and falls with the reverse."""

    def __init__(self, table: McsTable, timing: Timing, streams: int = 1) -> None:
        self._ladder = ladder = table.ladders[streams - 1]
        self._goodput = 0.0
        self._table, self._timing = table, timing
        self._half_life = _HALF_LIFE_BEACONS * timing.beacon
        self._needed = np.array([needed_sinr_db(mode) for mode in ladder])
        self._rates = np.array([table.capacity[mode, table.longest] for mode in ladder])
        self._turbo_gains = np.array([_TURBO_GAINS_DB[MODES[mode].bits] for mode in ladder])
        self._loss_db = 0.0  # of the equaliser, over recent frames
        self._margins = np.full(len(ladder), _HOPE_DB)
        steps = np.arange(len(ladder))
        self._shares = _NEIGHBOURS_SHARE ** np.abs(steps - steps[:, None])  # of a mode's lesson
        self._recent: collections.deque[tuple[float, float]] = collections.deque(maxlen=_REMEMBERED)
        self._ceiling = Ceiling(len(ladder))
        self._surprise = 1.0  # the chance of the present run of failures
        self._failures = self._observed = 0
        self._wanted: str | None = ladder[0]

    def note_loss(self, loss_db: float) -> None:
        """A frame's SNR, over its SINR after the first pass."""
        self._loss_db += (max(loss_db, 0) - self._loss_db) / min(self._observed + 1, _REMEMBERED)

    def observe(self, mode: str, periods: int, sinr_db: float, ok: bool | None, now: float) -> None:
        """`ok` is None for a frame that was sent again, whose fate says nothing of its mode."""
        self._observed += 1
        if not ok or self._observed % _FRAMES_BETWEEN_CHOICES == 1:
            self._wanted = None
        if ok is not None and mode in self._ladder:
            step = self._ladder.index(mode)
            self._note_run(step, ok)
            if periods == self._table.longest:
                self._learn(step, sinr_db, ok)
        self._recent.append((sinr_db, now))

    @property
    def wanted(self) -> str:
        if self._wanted is None:
            first, second, third = self._mean_chances()
            goodputs = self._rates * first
            if self._timing.round_trip < OLDEST_HARQ * self._timing.frame:
                goodputs = self._rates * third / (3 - first - second)
            cost = min(_LOSS_COST + _LOSS_COST_PER_FRAME * self._lag, _MOST_LOSS_COST)
            goodputs *= np.exp(-cost * (1 - first))
            best = np.argmax(goodputs[: self._ceiling.step + 1])
            self._wanted, self._goodput = self._ladder[best], float(goodputs[best])
        return self._wanted

    @property
    def goodput(self) -> float:
        """The bytes in a frame that the wanted mode promises."""
        return self._goodput if self.wanted else 0

    @property
    def _lag(self) -> float:
        """The frames that a long path adds between a choice and its result."""
        return max(self._timing.round_trip / self._timing.frame - _SHORT_ROUND_TRIP, 0)

    def _thresholds_db(self, margins: np.ndarray) -> np.ndarray:
        """The SINR at which each mode has an even chance."""
        return self._needed + margins - np.minimum(self._turbo_gains, _TURBO_SHARE * self._loss_db)

    def _mean_chances(self) -> np.ndarray:
        """[attempts - 1, mode]. Attempts at a frame add their powers, and meet different fades."""
        sinrs_db, times = np.array(self._recent).T
        frames = np.arange(len(times)) - _ATTEMPT_LAGS
        sinrs_db = 10 * np.log10(np.take(10 ** (sinrs_db / 10), frames, mode="wrap").cumsum(axis=0))
        thresholds_db = self._thresholds_db(np.maximum(self._margins, _LEAST_MARGINS_DB))
        weights = np.exp2((times - times[-1]) / self._half_life)
        return _chance(sinrs_db[:, None] - thresholds_db[..., None]) @ (weights / weights.sum())

    def _learn(self, step: int, sinr_db: float, ok: bool) -> None:
        error = _chance(sinr_db - self._thresholds_db(self._margins)[step]) - ok
        self._ceiling.observe(step, sinr_db, ok, upset=error > _SURE)
        creep_db = _CREEP_DB / (1 + self._lag / _SHORT_ROUND_TRIP)  # a trial lasts a round trip
        self._margins -= creep_db * (self._margins > _HOPE_DB)
        self._margins += _STEP_DB * error * self._shares[step]
        np.clip(self._margins, -_MOST_MARGIN_DB, _MOST_MARGIN_DB, out=self._margins)

    def _note_run(self, step: int, ok: bool) -> None:
        """After a sudden fall of the SINR, the frames before it are forgotten."""
        if ok or not self._recent:
            self._failures = 0
            return
        if self._failures == 0:
            self._surprise = 1 - self._mean_chances()[0, step]
        self._failures += 1
        if self._failures >= _FAILURES_OF_A_CHANGE and self._surprise**self._failures < 1e-5:
            while len(self._recent) >= self._failures:
                self._recent.popleft()
            self._failures = 0
