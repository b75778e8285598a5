# SPDX-License-Identifier: GPL-3.0-or-later
"""codec2's HF data mode datac1, as a baseline, where its library is installed."""

import contextlib
import ctypes
import ctypes.util
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SAMPLE_RATE = 8000
_DATAC1 = 10
_CRC_BYTES = 2
_PAUSE = SAMPLE_RATE // 5  # between bursts, as codec2's own example leaves
_RECEIVED_RMS = 2000  # of 16 bits


def library_name() -> str | None:
    """An active conda environment's goes before the distribution's, which is older."""
    if prefix := os.environ.get("CONDA_PREFIX"):
        for path in sorted(Path(prefix, "lib").glob("libcodec2.so.*")):
            return os.fspath(path)
    return ctypes.util.find_library("codec2")


class Datac1:
    """Each frame is a burst of its own, between a preamble and a postamble."""

    def __init__(self, name: str) -> None:
        self._library = ctypes.CDLL(name)
        self._library.freedv_open.restype = ctypes.c_void_p
        self._library.freedv_gen_crc16.restype = ctypes.c_ushort
        with self._modem() as modem:
            self._frame_bytes = self._library.freedv_get_bits_per_modem_frame(modem) // 8
            self._frame_samples = self._library.freedv_get_n_tx_modem_samples(modem)
        # As codec2 states it, without preamble and postamble.
        self.bit_rate = 8 * (self._frame_bytes - _CRC_BYTES) * SAMPLE_RATE / self._frame_samples

    @contextlib.contextmanager
    def _modem(self) -> Iterator[ctypes.c_void_p]:
        modem = ctypes.c_void_p(self._library.freedv_open(_DATAC1))
        if not modem:
            raise OSError("this libcodec2 has no mode datac1")
        try:
            yield modem
        finally:
            self._library.freedv_close(modem)

    def transmit(self, frames: int) -> tuple[NDArray[np.float64], float]:
        """The sound, and its mean power outside the pauses."""
        library, random, pieces = self._library, np.random.default_rng(0), []
        buffer = np.zeros(self._frame_samples, np.int16)
        out = buffer.ctypes.data_as(ctypes.c_void_p)
        with self._modem() as modem:
            for _ in range(frames):
                payload = random.bytes(self._frame_bytes - _CRC_BYTES)
                check = library.freedv_gen_crc16(payload, len(payload)).to_bytes(_CRC_BYTES, "big")
                pieces.append(buffer[: library.freedv_rawdatapreambletx(modem, out)].copy())
                library.freedv_rawdatatx(modem, out, payload + check)
                pieces.append(buffer.copy())
                pieces.append(buffer[: library.freedv_rawdatapostambletx(modem, out)].copy())
                pieces.append(np.zeros(_PAUSE, np.int16))
        sound = np.concatenate(pieces).astype(float)
        return sound, float(sound @ sound) / (len(sound) - frames * _PAUSE)

    def frames_in(self, sound: NDArray[np.float64]) -> int:
        """Those that pass their check."""
        library, decoded, position = self._library, 0, 0
        samples = np.clip(sound * _RECEIVED_RMS / sound.std(), -32767, 32767).astype(np.int16)
        payload = ctypes.create_string_buffer(self._frame_bytes)
        with self._modem() as modem:
            library.freedv_set_frames_per_burst(modem, 1)
            while position + (count := library.freedv_nin(modem)) <= len(samples):
                piece = samples[position:].ctypes.data_as(ctypes.c_void_p)
                decoded += library.freedv_rawdatarx(modem, payload, piece) > 0
                position += count
        return decoded
