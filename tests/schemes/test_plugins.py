# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' own algorithms stand wherever ours do. Each runs in a process of its own."""

import json
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from command_line import Bench, spawn
from gnuradio import ddwave

EXAMPLES = sorted((Path(__file__).parents[2] / "apps/plugins").glob("*.py"))
SMALL = ["--set=delay_bins=128", "--set=doppler_bins=16"]
FOURIER = """
def mine(profile):
    size = profile.delay_bins * profile.doppler_bins
    return ddwave.waveform_custom(size, modulate=lambda x: np.fft.ifft(x, norm="ortho"),
                                  demodulate=lambda s: np.fft.fft(s, norm="ortho"))

ddwave.register_waveform("mine", mine)
"""


def write(path, text):
    path.write_text("import numpy as np\nfrom gnuradio import ddwave\n" + textwrap.dedent(text))
    return path


def python(folder, text):
    script = write(folder / "script.py", text)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def options_of(example):
    return ["--plugin", example, "--set", re.search(r"--set (\S+)", example.read_text())[1]]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_carries_a_file_at_500_km_h(tmp_path, example):
    bench = Bench(tmp_path)
    bench.write_input(8)
    ends = ["--input", bench.input, "--output", bench.output]
    bench.assert_whole(spawn("link", *options_of(example), *ends, "--json"))


def test_all_four_together_through_a_recording(tmp_path):
    """The example's estimator expects the embedded pilot, so the pilot goes with ours."""
    for examples in ([e for e in EXAMPLES if e.stem != left] for left in ("pilot", "estimator")):
        bench = Bench(tmp_path)
        bench.write_input(2)
        options = [word for example in examples for word in options_of(example)]
        assert spawn("tx", *options, "--input", bench.input, "--to", bench.recording).status == 0
        ends = ["--from", bench.recording, "--output", bench.output]
        bench.assert_whole(spawn("rx", *options, *ends, "--json"))


def test_a_users_copy_of_our_waveform_counts_the_same_errors_in_workers(tmp_path):
    plugin = write(tmp_path / "mine.py", FOURIER + "print('noise')")
    keys = ["--set=delay_bins=512", "--set=doppler_bins=1", "--set=detection=lmmse"]
    curves = ["--profile", "ofdm", "mine", "--snr=8", "--max-frames=128", "--errors=1000000"]
    points = spawn("ber", "--plugin", plugin, *keys, *curves, "--workers=2", "--json")["points"]
    ours, theirs = (point["value"] for point in points if point["metric"] == "ber")
    assert theirs == pytest.approx(ours, rel=1e-3)


def test_dask_workers_get_files_and_functions_and_follow_a_change(tmp_path):
    plugin = write(tmp_path / "mine.py", FOURIER)
    output = python(
        tmp_path,
        f"""
        import os
        from distributed import LocalCluster
        from gnuradio.ddwave.study import Scheme, Stop, Workers, sweep

        def register(sign):
            def detect(p):
                ours = ddwave.detector_lmmse(p.layout, p.alphabet)
                return ddwave.detector_custom(
                    p.layout, p.alphabet, lambda s, c, _: sign * ours.detect(s, c).soft_bits)
            ddwave.register_detector("signed", detect)

        if __name__ == "__main__":
            ddwave.load_plugin({str(plugin)!r})
            os.remove({str(plugin)!r})
            with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None,
                              scheduler_kwargs=dict(dashboard_address="127.0.0.1:0")) as cluster:
                for where in (dict(scheduler=cluster.scheduler_address), dict(processes=2)):
                    with Workers(**where) as workers:
                        for sign in (1, -1):
                            register(sign)
                            trial = Scheme("mine", detection="signed", channel="awgn")
                            stop = Stop(1, 1, 1)
                            result = sweep(dict(it=trial), "snr", [30], stop, workers=workers)
                            print(result.curve("it").values[0])
        """,
    )
    assert output.split() == ["0.0", "1.0"] * 2


def test_a_checkpoint_notices_a_changed_plugin(tmp_path):
    plugin = write(tmp_path / "mine.py", FOURIER)
    words = ["ber", "--plugin", plugin, "--profile=mine", *SMALL, "--snr=5", "--max-frames=1"]
    words += ["--workers=1", "--quiet", "--checkpoint", tmp_path / "kept"]
    assert spawn(*words).status == spawn(*words).status == 0
    write(plugin, FOURIER.replace("np.fft.", "1j ** 2 * np.fft."))
    spawn(*words).assert_refused("plug-ins")


def test_a_detector_gains_from_the_decoders_soft_bits():
    p, priors = ddwave.load_profile("otfs", delay_bins=256, doppler_bins=16), []
    channel = ddwave.tap_channel(p.wave, [(0.6, 2, 1), (0.6j, 5, -2), (-0.53, 9, 0)])

    def matched_filter(samples, state, prior):
        priors.append(prior)
        means, variances = p.alphabet.soft_symbols(prior)
        residual = samples[0] - channel.apply(p.layout.spread(means))
        correction = p.layout.despread(channel.apply_adjoint(residual))
        noise = max(np.mean(np.abs(correction) ** 2) - variances.mean(), 0.1)
        return p.alphabet.soft_bits(means + correction, noise)

    bits = p.code.encode(ddwave.frame_header(), b"hello")
    samples = channel.apply(p.wave.modulate(p.layout.insert(p.alphabet.map(bits))))
    samples += 0.36 * np.random.default_rng(0).standard_normal(2 * p.size).view(complex)
    detector = ddwave.detector_custom(p.layout, p.alphabet, matched_filter)
    receiver = ddwave.frame_receiver(p.estimator, p.alphabet, p.code, detector)
    known = ddwave.channel_state([channel], 0.26)
    assert receiver.receive(samples, 1, known).frame is None and not priors[0].any()
    assert receiver.receive(samples, 8, known).frame.payload == b"hello"
    assert np.mean((priors[-1] > 0) == bits) > 0.65


def test_an_estimator_is_asked_to_refine_with_the_soft_data():
    p, asked = ddwave.load_profile("otfs", delay_bins=128, doppler_bins=16), []
    bits = p.code.encode(ddwave.frame_header(), b"hello")
    sent = p.wave.modulate(p.layout.insert(p.alphabet.map(bits)))

    def refine(samples, soft_sent, variance):
        asked.append(len(soft_sent))
        return ddwave.tap_channel(p.wave, [(1, 0, 0)]), 0.01

    wrong = ddwave.tap_channel(p.wave, [(1, 3, 0)])
    estimator = ddwave.estimator_custom(p.layout, lambda samples: (wrong, 0.5), refine)
    result = ddwave.frame_receiver(estimator, p.alphabet, p.code).receive(sent)
    assert result.frame.payload == b"hello" and set(asked) == {p.size}


@pytest.mark.parametrize(
    ("modulate", "demodulate", "cause"),
    [
        (np.fft.ifft, np.fft.fft, 'norm="ortho"'),
        (np.conj, np.conj, "not linear"),
        (lambda x: x[::-1], lambda s: s, "does not undo"),
        (lambda x: x[1:], lambda s: s, r"shape \(63,\)"),
        (lambda x: x * np.nan, lambda s: s, "NaN"),
        (lambda x: None, lambda s: s, "NoneType"),
        (lambda x: x, lambda s: 1 // 0, "ZeroDivisionError at test_plugins.py, line"),
        (None, None, "must be a function"),
    ],
)
def test_a_bad_transform_is_refused_by_name(modulate, demodulate, cause):
    with pytest.raises(ValueError, match=f"waveform bad.*{cause}"):
        ddwave.waveform_custom(64, modulate, demodulate, name="bad")


def test_uneven_gains_are_not_unitary_though_they_keep_the_mean_power():
    gains = np.resize([1.5**0.5, 0.5**0.5], 1 << 20)
    with pytest.raises(ValueError, match="not unitary"):
        ddwave.waveform_custom(len(gains), lambda x: x * gains, lambda s: s / gains)


LATE_FAULTS = {
    "waveform": "ddwave.waveform_custom(p.size, late(lambda x: x, 12), lambda s: s)",
    "estimation": "ddwave.estimator_custom(p.layout, late(lambda s: (flat(p), 0.1), 2))",
    "detection": "ddwave.detector_custom(p.layout, p.alphabet, late(lambda s, c, prior: prior, 2))",
}


def late_fault(folder, key, fault):
    kind = {"estimation": "estimator", "detection": "detector"}.get(key, key)
    text = f"""
        import itertools, sys

        def late(function, good):
            calls = itertools.count()
            return lambda *given: function(*given) if next(calls) < good else {fault}

        flat = lambda p: ddwave.tap_channel(p.wave, [(1, 0, 0)])
        ddwave.register_{kind}("late", lambda p: {LATE_FAULTS[key]})
    """
    return ["--plugin", write(folder / "late.py", text), f"--set={key}=late", *SMALL]


def assert_ends_by_naming_it(result):
    assert (result.status, result.out) == (2, "") and "Traceback" not in result.err, result
    assert re.match(
        r"ddwave: (\w+: )?(waveform|estimator|detector) late", result.err.splitlines()[-1]
    )


@pytest.mark.parametrize("key", LATE_FAULTS)
@pytest.mark.parametrize("fault", ["sys.exit()", "given[0] * np.nan"])
def test_a_fault_in_the_middle_of_a_link_ends_it(tmp_path, key, fault):
    assert_ends_by_naming_it(spawn("link", *late_fault(tmp_path, key, fault)))


def test_a_fault_ends_tx_and_a_sweep_too(tmp_path):
    (tmp_path / "in").write_bytes(bytes(100_000))
    options = late_fault(tmp_path, "waveform", "1 / 0")
    assert_ends_by_naming_it(spawn("tx", *options, "--input", tmp_path / "in", "--to=/dev/null"))
    assert_ends_by_naming_it(spawn("ber", *options, "--workers=2", "--quiet"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("def broken(:", "SyntaxError"),
        ("import no_such_module", "mine.py, line 3"),
        ("ddwave.register_waveform('OTFS', print)", "built-in"),
        ("ddwave.register_waveform('a b', print)", "cannot name"),
        ("ddwave.register_waveform('mine', lambda p: 3)", "waveform mine returned int"),
        ("ddwave.register_waveform('mine', lambda p: ddwave.waveform_ocdm(8))", "has 16384"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, cause):
    plugin = write(tmp_path / "mine.py", text)
    spawn("link", "--plugin", plugin, "--set=waveform=mine").assert_refused(cause)


def test_a_profile_never_loads_code(tmp_path):
    write(tmp_path / "mine.py", "open('ran', 'w')" + FOURIER)
    for text, cure in (("waveform: mine", "--plugin"), ("plugin: mine.py", "unknown key")):
        (tmp_path / "profile.yaml").write_text(text)
        spawn("link", "--profile=profile.yaml", cwd=tmp_path).assert_refused(cure)
    assert not (tmp_path / "ran").exists()


def test_python_exits_cleanly_while_blocks_are_calling_a_plugin(tmp_path):
    script = """
from gnuradio import blocks, gr
top, receiver = gr.top_block(), ddwave.receiver("mine")
top.connect(blocks.vector_source_b([1], True), ddwave.transmitter("mine"), receiver)
top.start()
while receiver.counts().ok < 3:
    __import__("time").sleep(0.01)
print(3)
"""
    assert json.loads(python(tmp_path, FOURIER + script).splitlines()[0]) == 3
