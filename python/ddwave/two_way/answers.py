# SPDX-License-Identifier: GPL-3.0-or-later
"""Which of a station's transmissions the other has heard, and how soon it says so."""

import collections

from .resending import Frame
from .timing import Timing

_HEADER_SEQUENCES = 256
_MOST_AWAITED = 1024


class Answers:
    """Transmissions are counted in turns, since a frame that goes again keeps its number."""

    def __init__(self, timing: Timing) -> None:
        self._timing = timing
        self.next_turn, self.heard_turn = 0, -1
        self._turns: dict[tuple[int, int], int] = {}  # by what a header holds
        self._awaited: collections.deque[tuple[int, float]] = collections.deque()
        self.round_trip: float | None = None
        self._scatter = 0.0

    def sent(self, frame: Frame, wants_answer: bool, now: float) -> None:
        self._turns[frame.sequence % _HEADER_SEQUENCES, frame.redundancy] = self.next_turn
        if wants_answer and len(self._awaited) < _MOST_AWAITED:
            self._awaited.append((self.next_turn, now))
        self.next_turn += 1

    def heard(self, header: tuple[int, int], now: float) -> None:
        self.heard_turn = max(self.heard_turn, self._turns.get(header, -1))
        while self._awaited and self._awaited[0][0] <= self.heard_turn:
            turn, time = self._awaited.popleft()
            if turn == self.heard_turn:
                self._measure(min(now - time, self._timing.longest_answer))

    def _measure(self, seconds: float) -> None:
        """As TCP does (RFC 6298)."""
        if self.round_trip is None:
            self.round_trip, self._scatter = seconds, seconds / 2
        self._scatter += (abs(seconds - self.round_trip) - self._scatter) / 4
        self.round_trip += (seconds - self.round_trip) / 8

    @property
    def patience(self) -> float:
        """The answer may wait behind a frame that has begun, and then be long itself."""
        usual = self._timing.beacon if self.round_trip is None else self.round_trip
        patience = usual + 4 * self._scatter + 3 * self._timing.frame
        return min(patience, self._timing.longest_answer)

    def are_overdue(self, now: float) -> bool:
        return bool(self._awaited) and now - self._awaited[0][1] > self.patience
