# SPDX-License-Identifier: GPL-3.0-or-later
"""The promises of link, tx and rx: reports, exit statuses and files."""

import contextlib
import gc
import os
import pty
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import sanitizers
from command_line import COMMAND, Bench, Result, run, spawn
from gnuradio import ddwave
from gnuradio.ddwave import _native
from gnuradio.ddwave.profiles.built_in import BUILT_IN


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def test_link_needs_no_argument_and_no_radio():
    result = spawn("link")
    assert (result.status, result.err) == (0, "")
    assert len(result.out.splitlines()) < 12
    assert all(word in result.out for word in ("0 lost", "SNR", "Mbit/s", "real time"))


@pytest.mark.parametrize(
    "profile", [name for name in BUILT_IN if ddwave.load_profile(name).users == 1]
)
def test_every_built_in_profile_carries_a_file(tmp_path, profile):
    bench = Bench(tmp_path, profile)
    bench.write_input(3.5)
    bench.assert_whole(
        run("link", *bench.options, "--snr=20", "--input", bench.input, "--output", bench.output)
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"prefix": "block"},
        {"prefix": "zero-padding"},
        {"prefix": "zero-padding", "constellation": "64qam"},
        {"waveform": "cddm", "cddm_chirps": "daft", "constellation": "16qam"},
        {"pilot": "superimposed"},
        {"constellation": "bpsk", "code_rate": "1/3"},
        {"constellation": "16qam", "code_rate": "3/4"},
        {"constellation": "64qam"},
        {"waveform": "afdm", "antennas": 2, "constellation": "64qam"},
        {"waveform": "precoded-ocdm", "constellation": "64qam", "code_rate": "3/4"},
        {"detection": "lmmse"},
        {"detection": "iterative"},
        {"samples_per_symbol": 3, "rolloff": 0.25},
        {"delay_bins": 300, "doppler_bins": 21},
    ],
    ids=str,
)
def test_other_settings_carry_a_file(tmp_path, settings):
    bench = Bench(tmp_path, **settings)
    bench.write_input(2.5)
    bench.assert_whole(
        run("link", *bench.options, "--snr=28", "--input", bench.input, "--output", bench.output)
    )


def test_the_largest_frame(tmp_path):
    bench = Bench(tmp_path, delay_bins=2048, doppler_bins=512)
    bench.transmit(0.9)
    bench.assert_whole(bench.receive())


def test_link_is_seeded_and_reports_losses(bench):
    bench.write_input(3)
    words = ["link", "--input", bench.input, "--json"]
    first, again, other = (run(*words, "--seed", seed)["snr_db"] for seed in (4, 4, 5))
    assert first == again != other
    hopeless = run(*words, "--snr", "-10dB")
    assert (hopeless.status, hopeless["frames_ok"], hopeless["frames_lost"]) == (1, 0, 3)


@pytest.mark.parametrize("size", [0, 1, 5000])
def test_small_files_and_the_json_reports(bench, size):
    bench.data = b"x" * size
    bench.input.write_bytes(bench.data)
    bench.output.write_bytes(b"old" * 9999)
    samples = bench.transmit()
    keys = ("payload_bytes", "samples", "sample_rate", "symbol_rate", "antennas")
    assert [bench.sent[key] for key in keys] == [size, len(samples), 15.36e6, 7.68e6, 1]
    result = bench.receive()
    bench.assert_whole(result)
    assert [result[key] for key in ("frames_ok", "frames_lost", "payload_bytes")] == [
        bench.sent["frames"],
        0,
        size,
    ]


@sanitizers.measures_memory
def test_memory_does_not_grow_with_a_50_mb_file(tmp_path):
    bench = Bench(tmp_path, constellation="64qam", code_rate="5/6")
    peaks = []
    for size in (2e6, 50e6):
        bench.write_input(size / bench.profile.code.payload_size)
        peaks.append(
            spawn(
                "link",
                "--json",
                *bench.options,
                "--channel=awgn",
                "--snr=40",
                "--input",
                bench.input,
                "--output",
                bench.output,
            )["peak_memory_bytes"]
        )
        assert bench.output.read_bytes() == bench.data
    assert peaks[1] < peaks[0] + 20e6


def test_two_files_are_never_mixed(bench):
    other = np.split(bench.transmit(3, seed=1), 3)
    other_id, other_data = bench.sent["transfer_id"], bench.data
    ours = np.split(bench.transmit(3), 3)
    result = bench.receive(np.concatenate([ours[0], *other, ours[2]]))
    assert (bench.lost_frames(result), result["frames_foreign"]) == ({1}, 3)
    assert f"--transfer {other_id}" in result.err
    assert bench.receive(None, "--transfer", other_id).status == 0
    assert bench.output.read_bytes() == other_data


def test_a_repeat_fills_the_gaps(bench):
    frames = np.split(bench.transmit(2.5, "--repeat=2"), 6)
    result = bench.receive(np.concatenate(frames[1:5]))
    bench.assert_whole(result)
    assert result["frames_ok"] == 3


def forged(profile, **header):
    bits = profile.code.encode(_native.frame_header(**header), b"hostile")
    body = profile.wave.modulate(profile.layout.insert(profile.alphabet.map(bits)))
    body = profile.wave.add_prefix(body, profile.prefix_length)
    return profile.air.shape(np.concatenate([profile.air.preamble(), body]))


@pytest.mark.parametrize(
    "header",
    [{"offset": 2**40}, {"total_size": 2**40}, {"offset": 2**40, "end_of_file": True}],
    ids=str,
)
def test_a_hostile_header_with_a_valid_crc_is_refused(bench, header):
    sent = bench.transmit(2)
    hostile = forged(bench.profile, transfer_id=bench.sent["transfer_id"], **header)
    alone = bench.receive(hostile)
    assert (alone.status, alone["frames_refused"], bench.output.exists()) == (1, 1, False)
    assert "--max-size" in alone.err
    bench.assert_whole(bench.receive(np.concatenate([hostile, sent, hostile])))


def test_the_report_lists_missing_ranges(bench):
    frames = np.split(bench.transmit(3), 3)
    bench.record(np.concatenate(frames[::2]))
    result = run("rx", "--from", bench.recording, "--output", bench.output)
    size = bench.profile.code.payload_size
    assert result.status == 1
    assert f"bytes {size}-{2 * size - 1}" in result.out


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("link --input sent.bin --output sent.bin", "overwrite"),
        ("link --output received.bin --channel nowhere", "nowhere"),
        ("link --output received.bin --input absent", "absent"),
        ("link --output received.bin --snr nan", "--snr"),
        ("link --set delay_bin=3", "delay_bins"),
        ("link --set pilot=none", "needs a pilot"),
        ("link --set pilot=superimposed --set constellation=16qam", "use qpsk"),
        ("link --profile otsf", "otfs"),
        ("link --output no/folder", "no folder"),
        ("tx --input absent --to air.sigmf-data", "absent"),
        ("tx --input . --to air.sigmf-data", "directory"),
        ("tx --input air.sigmf-meta --to air.sigmf-data", "overwrite"),
        ("tx --input sent.bin --to air.sigmf-data --user 1", "no user 1"),
        ("tx --input sent.bin --to /dev/full", "No space"),
        ("tx --input sent.bin", "--to"),
        ("rx --from air.sigmf-meta --output air.sigmf-data", "overwrite"),
        ("rx --from air --output air.sigmf-meta", "overwrite"),
        ("rx --from air.sigmf-data --output received.bin --capture air.sigmf-meta", "overwrite"),
        ("rx --from absent.sigmf-data --output received.bin", "absent"),
        ("rx --from air.sigmf-data --output received.bin --sample-rate 1M", "sample rate"),
        ("rx --from air.sigmf-data --output /dev/full", "No space"),
        ("rx --from air.sigmf-data --output .", "folder"),
    ],
)
def test_a_bad_call_gives_one_line_and_harms_no_file(bench, monkeypatch, call, cause):
    bench.transmit(1)
    bench.output.write_text("precious")
    monkeypatch.chdir(bench.folder)
    before = {path: path.read_bytes() for path in bench.folder.iterdir()}
    run(*call.split()).assert_refused(cause)
    assert {path: path.read_bytes() for path in bench.folder.iterdir()} == before


def test_a_terminal_shows_a_status_line_and_ctrl_c_keeps_what_arrived(bench):
    bench.write_input(5000)
    ours, theirs = pty.openpty()
    words = ["link", "--input", bench.input, "--output", bench.output, "--json"]
    with subprocess.Popen(
        [*COMMAND, *words], stdout=subprocess.PIPE, stderr=theirs, text=True
    ) as process:
        os.close(theirs)
        shown = b""
        while b"SNR" not in shown:
            shown += os.read(ours, 1000)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):  # the terminal closes when the command ends
            while os.read(ours, 1000):
                pass
        out = process.communicate(timeout=60)[0]
    os.close(ours)
    assert 0 < bench.share_received(Result(process.returncode, out, "")) < 1


def test_a_finished_reception_frees_its_buffers(tmp_path):
    """They are shared memory, of which a machine has only a few thousand pieces."""

    def buffers():
        gc.collect()
        return Path("/proc/self/maps").read_text().count("(deleted)")

    bench = Bench(tmp_path)
    bench.transmit(1)
    before = buffers()
    for _ in range(3):
        bench.assert_whole(bench.receive())
    assert buffers() <= before
