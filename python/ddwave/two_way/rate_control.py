# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's choice of the mode that the other station should send in."""

import collections

import numpy as np

from .mode_menu import ModeMenu, needed_sinr_db
from .timing import Timing

_REMEMBERED = 64  # frames
_SLOPE_DB = 0.5  # of a frame's chance against its SINR
_LOSS_COST = 0.1  # of the goodput, since the packets behind a lost frame wait for it
_FRAMES_BETWEEN_ATTEMPTS = 3
_COMBINING_MARGIN_DB = 0.0  # at least: margins are learnt from first attempts, so hope would stay
_FRAMES_BETWEEN_CHOICES = 4  # while none fails
# The margins start from hope, and creep back to it, so that faster modes are tried now and then.
_HOPE_DB, _CREEP_DB = -2.0, 0.002
_STEP_DB, _NEIGHBOURS_SHARE, _MOST_MARGIN_DB = 0.35, 0.5, 15
_FAILURES_OF_A_CHANGE = 4  # in a row, of which the earlier frames gave no sign
_HALF_LIFE_BEACONS = 4


class RateControl:
    """It takes the mode with the best goodput over the SINRs of recent frames. Each mode has a
    margin, which rises with every frame that fails against the odds, and falls with the reverse."""

    def __init__(self, menu: ModeMenu, timing: Timing) -> None:
        self._menu, self._half_life = menu, _HALF_LIFE_BEACONS * timing.beacon
        self._needed = np.array([needed_sinr_db(mode) for mode in menu.ladder])
        self._rates = np.array([menu.capacity[mode, menu.longest] for mode in menu.ladder])
        self._margins = np.full(len(menu.ladder), _HOPE_DB)
        self._recent: collections.deque[tuple[float, float]] = collections.deque(maxlen=_REMEMBERED)
        self._surprise = 1.0  # the chance of the present run of failures
        self._failures = self._observed = 0
        self._wanted: str | None = menu.ladder[0]

    def observe(self, mode: str, periods: int, sinr_db: float, ok: bool | None, now: float) -> None:
        """`ok` is None for a frame that was sent again, whose fate says nothing of its mode."""
        self._observed += 1
        if not ok or self._observed % _FRAMES_BETWEEN_CHOICES == 1:
            self._wanted = None
        if ok is not None and mode in self._menu.ladder:
            step = self._menu.ladder.index(mode)
            self._note_run(step, ok)
            if periods == self._menu.longest:
                self._learn(step, sinr_db, ok)
        self._recent.append((sinr_db, now))

    @property
    def wanted(self) -> str:
        if self._wanted is None:
            first, second, third = (self._mean_chances(attempts) for attempts in (1, 2, 3))
            goodputs = self._rates * third / (3 - first - second)
            self._wanted = self._menu.ladder[np.argmax(goodputs * (1 - _LOSS_COST * (1 - first)))]
        return self._wanted

    def _chances(self, sinrs_db: np.ndarray, attempts: int = 1) -> np.ndarray:
        """[frame, mode]"""
        margins = (
            self._margins if attempts == 1 else np.maximum(self._margins, _COMBINING_MARGIN_DB)
        )
        excess = sinrs_db[:, None] - self._needed - margins
        return 0.5 + 0.5 * np.tanh(excess / (2 * _SLOPE_DB))

    def _mean_chances(self, attempts: int = 1) -> np.ndarray:
        """For each mode. The attempts at a frame add their powers, and meet different fades."""
        sinrs_db, times = np.array(self._recent).T
        frames = np.arange(len(times))[:, None] - _FRAMES_BETWEEN_ATTEMPTS * np.arange(attempts)
        sinrs_db = 10 * np.log10(np.take(10 ** (sinrs_db / 10), frames, mode="wrap").sum(axis=1))
        weights = np.exp2((times - times[-1]) / self._half_life)
        return weights @ self._chances(sinrs_db, attempts) / weights.sum()

    def _learn(self, step: int, sinr_db: float, ok: bool) -> None:
        error = self._chances(np.array([sinr_db]))[0, step] - ok
        shares = _NEIGHBOURS_SHARE ** np.abs(np.arange(len(self._margins)) - step)
        self._margins -= _CREEP_DB * (self._margins > _HOPE_DB)
        self._margins += _STEP_DB * error * shares
        np.clip(self._margins, -_MOST_MARGIN_DB, _MOST_MARGIN_DB, out=self._margins)

    def _note_run(self, step: int, ok: bool) -> None:
        """After a sudden fall of the SINR, the frames before it are forgotten."""
        if ok or not self._recent:
            self._failures = 0
            return
        if self._failures == 0:
            self._surprise = 1 - self._mean_chances()[step]
        self._failures += 1
        if self._failures >= _FAILURES_OF_A_CHANGE and self._surprise**self._failures < 1e-5:
            while len(self._recent) >= self._failures:
                self._recent.popleft()
            self._failures = 0
