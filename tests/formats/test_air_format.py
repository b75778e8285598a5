# SPDX-License-Identifier: GPL-3.0-or-later
"""What tx sends, against a transmitter written from docs/reference/frame-format.md, 5 to 8."""

import zlib

import numpy as np
import pytest
from command_line import Bench
from documented_frames import pulse, zadoff_chu
from gnuradio import ddwave
from scipy import signal

M, K, L = 512, 32, 32
N = M * K
INDEX = np.arange(N)


def filled(reserved, data):
    symbols = np.zeros(N, complex)
    symbols[~reserved] = data
    return symbols


def affine(symbols, c1, c2):
    chirped = symbols * np.exp(2j * np.pi * c2 * INDEX**2)
    return np.fft.ifft(chirped, norm="ortho") * np.exp(2j * np.pi * c1 * INDEX**2)


def fresnel(symbols):
    return np.exp(1j * np.pi / 4) * affine(symbols, -0.5 / N, -0.5 / N)


def with_delay_pilot(samples):
    periods = samples.reshape(K, M)
    periods[:, : 2 * L] = np.outer(zadoff_chu(K), np.tile(zadoff_chu(L), 2))
    return periods.ravel()


def prefixed(samples, blocks=1):
    rows = samples.reshape(blocks, -1)
    return np.hstack([rows[:, -L:], rows]).ravel()


def otfs(data, zeros=0):
    grid = filled((INDEX % M < 2 * L) | (M - zeros <= INDEX % M), data).reshape(K, M)
    samples = with_delay_pilot(np.fft.ifft(grid, axis=0, norm="ortho"))
    return samples * np.sqrt(M / (M - zeros)) if zeros else prefixed(samples)


def afdm(data):
    guard = K * L - 1
    symbols = filled(np.abs(INDEX - N // 2) <= guard, data)
    symbols[N // 2] = np.sqrt(2 * guard + 1)
    return prefixed(affine(symbols, K / (2 * N), 1 / (2 * np.pi * N)))


def ofdm(data):
    teeth = 2 * L
    grid = filled(INDEX % (M // teeth) == 0, data).reshape(K, M)
    grid[:, :: M // teeth] = np.outer(zadoff_chu(K), zadoff_chu(teeth))
    return prefixed(np.fft.ifft(grid, norm="ortho"), K)


def precoded_ocdm(data):
    symbols = filled((INDEX + K - 1) % (N // L) < 2 * K - 1, data)
    pilot = np.sqrt((2 * K - 1) * L / N) * np.tile(zadoff_chu(L), N // L)
    return prefixed(fresnel(np.fft.ifft(symbols, norm="ortho")) + pilot)


@pytest.mark.parametrize(
    ("name", "settings", "body"),
    [
        ("otfs", {}, otfs),
        ("otfs", {"prefix": "zero-padding"}, lambda data: otfs(data, L)),
        ("afdm", {}, afdm),
        ("cddm", {}, lambda data: prefixed(with_delay_pilot(fresnel(data)))),
        ("ofdm", {}, ofdm),
        ("precoded-ocdm", {}, precoded_ocdm),
    ],
)
def test_a_frame_is_as_documented(tmp_path, name, settings, body):
    bench, payload = Bench(tmp_path, name, **settings), b"as documented"
    bench.input.write_bytes(payload)
    header = ddwave.frame_header(
        total_size=len(payload), transfer_id=zlib.crc32(payload), end_of_file=True
    )
    bits = bench.profile.code.encode(header, payload).reshape(-1, 2)
    data = (2.0 * bits - 1) @ [1, 1j] / np.sqrt(2)
    chirp = np.exp(1j * np.pi * (np.arange(256) - 128) ** 2 / 256)
    expected = 0.25 * signal.upfirdn(pulse(), np.concatenate([chirp, chirp.conj(), body(data)]), 2)
    sent = bench.transmit()
    assert len(sent) == len(expected) + 1 + 2 * 48
    np.testing.assert_allclose(sent, np.pad(expected, (0, len(sent) - len(expected))), atol=1e-4)
