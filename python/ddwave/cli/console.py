# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps standard output for the report, and draws the status line."""

import contextlib
import os
import sys
import threading
from collections.abc import Callable, Iterator

_CLEAR_LINE = b"\r\x1b[K"
_STDOUT, _STDERR = 1, 2
_REDRAW_SECONDS = 0.2
_USUAL_WIDTH = 80


@contextlib.contextmanager
def _redirected(descriptor: int, target: int) -> Iterator[int]:
    """Gives a descriptor for where `descriptor` led before."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = os.dup(descriptor)
    os.dup2(target, descriptor)
    try:
        yield saved
    finally:
        sys.stdout.flush()
        os.dup2(saved, descriptor)
        os.close(saved)


def logs_to_stderr() -> contextlib.AbstractContextManager[int]:
    """GNU Radio and some drivers log to standard output."""
    return _redirected(_STDOUT, _STDERR)


@contextlib.contextmanager
def _filtered_stderr(keep: Callable[[bytes], bytes]) -> Iterator[int]:
    reading, writing = os.pipe()
    terminal = os.dup(_STDERR)

    def relay() -> None:
        while text := os.read(reading, 1 << 16):
            with contextlib.suppress(OSError):
                os.write(terminal, keep(text))

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    try:
        with _redirected(_STDERR, writing):
            yield terminal
    finally:
        os.close(writing)
        thread.join()
        os.close(reading)
        os.close(terminal)


@contextlib.contextmanager
def status_line(
    text: Callable[[], str], keep: Callable[[bytes], bytes] | None = None
) -> Iterator[None]:
    """Keeps `text` up to date, on a terminal only. `keep` filters what others print there."""
    with _filtered_stderr(keep) if keep else contextlib.nullcontext(_STDERR) as terminal:
        if not os.isatty(terminal):
            yield
            return
        finished = threading.Event()

        def redraw() -> None:
            while not finished.wait(_REDRAW_SECONDS):
                width = os.get_terminal_size(terminal).columns or _USUAL_WIDTH
                os.write(terminal, _CLEAR_LINE + text()[: width - 1].encode())
            os.write(terminal, _CLEAR_LINE)

        thread = threading.Thread(target=redraw, daemon=True)
        thread.start()
        try:
            yield
        finally:
            finished.set()
            thread.join()


def print_rows(rows: list[tuple[str, str]]) -> None:
    for label, text in rows:
        # A file's name need not be valid in the terminal's encoding.
        line = f"{label:<9} {text}".encode(sys.stdout.encoding or "utf-8", "replace")
        print(line.decode(sys.stdout.encoding or "utf-8"))
