# SPDX-License-Identifier: GPL-3.0-or-later
"""Anyone in range can send us bytes."""

import os
import subprocess
from pathlib import Path

import documented_format_2 as documented
import numpy as np
import outside_air
from documented_format_2 import numbers, record
from gnuradio.ddwave import _native
from packet_tools import Heard, signalled, transmit

ROOT = Path(__file__).parents[2]
PARSERS = "packets/packer packets/unpacker packets/stream_repair packets/erasure_code "
PARSERS += "coding/frame_bytes signalling/header_code"


def test_the_parsers_under_the_sanitizers(tmp_path):
    library = next(Path(_native.__file__).parents[3].glob("libgnuradio-ddwave.so"))
    sources = [Path(__file__).with_name("fuzz_parsers.cc")]
    sources += [ROOT / "lib" / f"{name}.cc" for name in PARSERS.split()]
    flags = (
        "-std=c++20 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS"
    )
    paths = [f"-I{ROOT}/lib", f"-I{ROOT}/include", f"-Wl,-rpath,{library.parent}"]
    program = tmp_path / "fuzz"
    command = ["c++", *flags.split(), *paths, *sources, library, "-lisal", "-o", program]
    subprocess.run(command, check=True)
    environment = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}
    done = subprocess.run([program], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) > 20000  # so real packets were among them


def test_forged_frames_on_the_air_cost_only_themselves():
    rng, profile = np.random.default_rng(0), signalled()
    payloads = [
        numbers((0, 1), (1 << 23, 3)),
        record(0x80, numbers((0, 2), ((1 << 24) - 1, 3)) + b"far"),
        record(0xC0, numbers((0, 2), (0, 3)) + b"no CRC"),
        record(1, numbers((2, 1), (9, 6), (5, 6), (0, 4)) + b"past the end"),
        record(63, numbers((7, 2), (255, 1), (1, 1)) + rng.bytes(50)),
        *(rng.bytes(60) for _ in range(5)),
    ]
    frames = [documented.frame(each, periods=4, sequence=n) for n, each in enumerate(payloads)]
    # Headers that promise long frames, each cut short by the next.
    for mode in documented.MODES[::6]:
        frames.append(transmit(profile, [(b"", {"mode": mode, "periods": 32})])[0][0, :3000])
    frames.append(documented.frame(record(0, b"genuine"), periods=4))
    heard = Heard(profile, outside_air.noisy(np.concatenate(frames), 25, rng))
    assert (heard.packets, heard.counts.ok) == ([b"genuine"], len(payloads) + 1)
