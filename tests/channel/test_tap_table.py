# SPDX-License-Identifier: GPL-3.0-or-later
"""Tap tables as people and spreadsheets write them."""

import numpy as np
import pytest
from gnuradio.ddwave.fading import delay_profile


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("plain.csv", "delay_ns,power_db\n0,0\n1500,-2.5\n", "utf-8"),
        ("excel.csv", "Tunnel\r\nTap;Power (dB);Delay [µs]\r\n1;-2,5;1,5\r\n;;\r\n2;0;0", "cp1252"),
        ("sheet.txt", "Excess delay, ns\tRelative power, dB\n0\t0\n1500\t\u22122.5\n", "utf-16"),
        ("typed.txt", "# measured\ndelay_s  power_db\n 0      3\n 1.5e-6 0.5\n", "utf-8-sig"),
        ("lists.yaml", "name: tunnel\ndelay_ns: [0, 1500]\npower_db:\n- 0\n- -2.5\n", "utf-8"),
    ],
)
def test_every_spelling_gives_the_same_profile(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    delays, powers = delay_profile(tmp_path / name)
    np.testing.assert_allclose(delays, [0, 1.5e-6])
    np.testing.assert_allclose(powers, [0.640065, 0.359935], rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "0,0\n30,-1\n", "headings"),
        ("a.csv", "delay,power\n0,0\n", "headings"),
        ("a.csv", "delay_ns,power_db\n", "1 to 256 rows"),
        ("a.csv", "delay_ns,power_db\n0,0\n30,-1,5\n", "line 3: 3 values"),
        ("a.csv", "delay_ns;power_db\n1,090;0\n", "line 2.*ambiguous"),
        ("a.csv", "delay_ns;power_db\n1.090;-1,5\n", "line 2.*ambiguous"),
        ("a.csv", "delay_ns,power_db\n0,nan\n", "line 2.*not a plain number"),
        ("a.csv", "delay_ns,power_db\n-5,0\n", "delay of"),
        ("a.yaml", "delay_ns: [0, 1]\npower_db: [0]\n", "equal length"),
        ("a.yaml", "delay_ns: [0, 1\n", "not valid YAML"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=cause):
        delay_profile(tmp_path / name)
