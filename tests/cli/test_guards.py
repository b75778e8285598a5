# SPDX-License-Identifier: GPL-3.0-or-later
"""Calls that could destroy an input, ignore one, or end in a traceback."""

import os
import subprocess

import numpy as np
import pytest
from command_line import COMMAND, Bench, run, spawn
from scipy.io import wavfile


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path, "low-rate")
    bench.transmit(2)
    return bench


def test_standard_input_is_not_overwritten(bench):
    with bench.input.open("rb") as source:
        assert spawn("tx", "--input=-", "--to", bench.input, stdin=source).status == 2
    assert bench.input.read_bytes() == bench.data


@pytest.mark.parametrize("words", [["sense", "--csv"], ["rx", "--output"]])
@pytest.mark.parametrize("suffix", [".sigmf-meta", ".sigmf-data"])
def test_neither_file_of_a_recording_is_overwritten(bench, words, suffix):
    before = (path := bench.recording.with_suffix(suffix)).read_bytes()
    assert run(*words, path, "--from", bench.recording.with_suffix("")).status == 2
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("tx --input sent.bin --to a.cf32 >&- 2>&-", 0),
        ("tx --input - --to a.cf32 <&-", 2),
        ("rx --from - --output b <&-", 2),
    ],
)
def test_closed_standard_streams(bench, line, status):
    command = ["sh", "-c", f'"$@" {line}', "sh", *COMMAND]
    done = subprocess.run(command, cwd=bench.folder, capture_output=True, text=True, timeout=60)
    assert done.returncode == status and "Traceback" not in done.stderr


def test_a_recording_brings_its_profile(bench):
    bench.assert_whole(run("rx", "--from", bench.recording, "--output", bench.output))


def test_a_second_source_is_refused(bench):
    bench.receive(None, "--from", bench.input).assert_refused("--from")


def test_a_script_may_override_its_output_and_is_warned(bench):
    with pytest.warns(UserWarning, match="--output is given twice"):
        result = run(
            "rx", "--from", bench.recording, "--output", bench.input, "--output", bench.output
        )
    bench.assert_whole(result)


def test_a_full_temporary_folder_is_named(bench):
    isolated = ["unshare", "--mount", *(["--map-root-user"] if os.geteuid() else [])]
    if subprocess.run([*isolated, "true"], capture_output=True).returncode:
        pytest.skip("this user may not mount a file system")
    (small := bench.folder / "small").mkdir()
    bench.write_input(1000)
    mount = ["sh", "-c", 'mount -t tmpfs -o size=16k none "$TMPDIR" && exec "$@"', "sh"]
    words = ["--set=framing=signalled", "--repair=25%", "--input", bench.input, "--to=/dev/null"]
    result = spawn("tx", *words, prefix=isolated + mount, env=os.environ | {"TMPDIR": str(small)})
    result.assert_refused(str(small), "TMPDIR")


@pytest.mark.parametrize(("words", "arrives"), [([], True), (["--lead-in=0"], False)])
def test_a_message_outlasts_the_switching_of_vox(tmp_path, words, arrives):
    bench = Bench(tmp_path, "hf")
    bench.recording = tmp_path / "air.wav"
    bench.input.write_bytes(b"a short message")
    run("tx", *bench.options, "--input", bench.input, "--to", bench.recording, *words)
    rate, sound = wavfile.read(bench.recording)
    onset = np.argmax(abs(sound) > 0.1 * sound.max())
    wavfile.write(bench.recording, rate, np.pad(sound[onset + int(0.25 * rate) :], rate))
    assert (bench.receive().status == 0) == arrives
