# SPDX-License-Identifier: GPL-3.0-or-later
import shutil
import textwrap
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import ddwave, gr
from gnuradio.ddwave.profiles.built_in import BUILT_IN
from gnuradio.ddwave.propagation.models import KINDS
from gnuradio.ddwave.schemes.catalogue import WAVEFORMS
from gnuradio.grc.core.platform import Platform

FOLDER = Path(__file__).parents[2] / "grc"
ENTRIES = {
    path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted(FOLDER.glob("*.block.yml"))
}


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("grc")
        # GRC's cache is named by the first in GNU Radio 3.10.5, and by the second in 3.10.12.
        patch.setattr(
            "gnuradio.grc.core.Constants.CACHE_FILE", str(folder / "cache.json"), raising=False
        )
        patch.setenv("GR_CACHE_PATH", str(folder))
        patch.setenv("QT_QPA_PLATFORM", "offscreen")
        version = (gr.major_version(), gr.api_version(), gr.minor_version())
        platform = Platform(version=gr.version(), version_parts=version, prefs=gr.prefs())
        # GNU Radio's own blocks take many seconds to load, and only these are needed.
        for stock in map(Path, platform.config.block_paths):
            for name in ("options.block.yml", "stream.domain.yml", "message.domain.yml"):
                if (stock / name).exists():
                    shutil.copy(stock / name, folder)
        platform.build_library([str(folder), str(FOLDER)])
        yield platform


def place(platform, key, **parameters):
    """A block in an empty flowgraph, and what GRC holds against it."""
    graph = platform.make_flow_graph()
    graph.options_block.params["generate_options"].set_value("qt_gui")
    block = graph.new_block(key)
    for name, value in ({"id": "placed"} | parameters).items():
        block.params[name].set_value(value)
    graph.rewrite()
    graph.validate()
    return block, [text for _, text in block.iter_error_messages() if "not connected" not in text]


def build(block):
    """Runs the code that GRC writes for a block."""

    class Window:
        pass

    window = Window()
    if "gui_hint" in block.params:
        from PyQt5 import QtWidgets

        Window.application = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
        window.top_layout = QtWidgets.QVBoxLayout()
    render = block.templates.render
    code = render("var_make") if block.is_variable else "self.placed = " + render("make")
    exec(render("imports") + "\n" + textwrap.dedent(code), {"self": window})
    return window.placed


@pytest.mark.parametrize("key", ENTRIES)
def test_entry_builds_with_its_defaults_and_has_the_ports_that_it_shows(platform, key):
    entry = ENTRIES[key]
    assert entry["category"].startswith("[ddwave]") and entry["asserts"] and entry["documentation"]
    block, errors = place(platform, key)
    assert errors == []
    if key.startswith("ddwave_radio_"):  # test_flowgraphs.py runs these on a mock device
        with pytest.raises(ValueError, match="needs a frequency"):
            build(block)
        return
    if key == "ddwave_plugin":  # it only imports; test_flowgraphs.py runs it
        return
    made = build(block)
    if block.is_variable:
        assert made is not None
        return
    for ports, signature in (
        (block.sinks, made.input_signature()),
        (block.sources, made.output_signature()),
    ):
        streams = [port for port in ports if port.domain == "stream" and not port.hidden]
        assert signature.min_streams() == sum(not port.optional for port in streams)
        for index, port in enumerate(streams):
            assert port.item_size == signature.sizeof_stream_item(index)


def test_labels_and_groups_tell_the_entries_apart():
    labels = [entry["label"] for entry in ENTRIES.values()]
    assert len(set(labels)) == len(labels)
    for key, entry in ENTRIES.items():
        group = entry["category"].split("/")[1]
        # Only what takes the samples and does the whole job is called a receiver.
        assert "Receiver" not in entry["label"] or group == "Whole Link"
        assert not (key.startswith("variable_") and group.endswith("Stages"))


@pytest.mark.parametrize("name", [name for name, entry in WAVEFORMS.items() if entry.palette])
def test_a_waveforms_defaults_are_those_of_its_profile(platform, name):
    key = name.replace("-", "_")
    symbols = [1, 1j, -1] * 5461 + [2]
    expected = ddwave.load_profile(name).wave.modulate(symbols)
    wave = build(place(platform, f"variable_ddwave_waveform_{key}")[0])
    assert abs(wave.modulate(symbols) - expected).max() < 1e-3
    defaults = ENTRIES[f"variable_ddwave_waveform_{key}"]["parameters"]
    for end in ("modulator", "demodulator"):
        assert ENTRIES[f"ddwave_{key}_{end}"]["parameters"][: len(defaults)] == defaults


@pytest.mark.parametrize(
    ("key", "parameters"),
    [
        ("ddwave_otfs_modulator", {"delay_bins": "2**20"}),
        ("ddwave_pulse_shaper", {"air": "ddwave.load_profile().layout"}),
        ("ddwave_receiver", {"profile": "'otfz'"}),
        ("variable_ddwave_profile", {"changes": "dict(code_rate=2)"}),
    ],
)
def test_a_bad_parameter_is_marked(platform, key, parameters):
    assert place(platform, key, **parameters)[1]


def test_a_users_text_stays_text(platform, tmp_path):
    path = tmp_path / 'it\'s "mine" \\n ${x} $\\oops$.yml'
    path.write_text("waveform: afdm\n")
    assert build(place(platform, "variable_ddwave_profile", source=str(path))[0]).waveform == "afdm"
    view = build(place(platform, "ddwave_live_view", title=path.name)[0])
    view.qwidget().draw()
    assert view.qwidget().figure.texts[0].get_text() == path.name


def test_the_profile_variable_offers_every_built_in_profile():
    assert ENTRIES["variable_ddwave_profile"]["parameters"][0]["options"] == list(BUILT_IN)


def test_the_channel_offers_every_model_with_its_keys(platform):
    model = next(p for p in ENTRIES["ddwave_channel"]["parameters"] if p["id"] == "model")
    assert set(model["options"]) == {*KINDS, "file", "paths"}
    assert len(model["option_labels"]) == len(model["options"])
    block, errors = place(platform, "ddwave_channel", model="tdl-a", model_keys="spread=2us")
    made, same = build(block), ddwave.channel(15.36e6, 7.68e6, "tdl-a,spread=2us")
    made.set_snr_db(None)
    assert errors == [] and (made.apply(np.ones(999)) == same.apply(np.ones(999))).all()
