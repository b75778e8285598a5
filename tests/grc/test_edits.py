# SPDX-License-Identifier: GPL-3.0-or-later
"""An ordinary edit in GRC works, or is refused."""

import json

import pytest
from canvas_tools import SHIPPED, Canvas, Refused, delivers, stop_reasons
from gnuradio import ddwave
from gnuradio.ddwave.schemes.catalogue import WAVEFORMS

PROFILE = "variable_ddwave_profile"
AIR = ["preamble_inserter", "pulse_shaper", "channel", "frame_synchroniser"]
LINKS = [path.stem for path in sorted(SHIPPED.glob("*_link.grc")) if path.stem != "udp_link"]
LINKS += ["dsk_uplink"]
# These have otfs_link's blocks but for the waveform's, so they share its edits between them.
LIKE_OTFS_LINK = {
    f"{name}_link": slice(first, None, 3)
    for first, name in enumerate(["afdm", "cddm", "precoded_ocdm"])
}


@pytest.fixture
def canvas(platform, tmp_path):
    return Canvas(platform, tmp_path)


def stages(waveform, named):
    prefix = f"{'oddm' if waveform == 'dsk' else waveform.replace('-', '_')}_" * named
    if waveform == "dsk":
        return ["frame_encoder", "dsk_mapper", f"{prefix}modulator", *AIR, "dsk_receiver"]
    sending = ["frame_encoder", "mapper", "pilot_inserter", f"{prefix}modulator"]
    return [
        *sending,
        *AIR,
        f"{prefix}demodulator",
        "channel_estimator",
        "detector",
        "frame_decoder",
    ]


def face(block):
    uses = block.params["uses"]
    return uses.options[uses.value]


@pytest.mark.parametrize("waveform", [name for name, w in WAVEFORMS.items() if not w.is_plugin])
def test_blocks_from_the_palette_make_a_link(canvas, waveform):
    """First with no Profile at all, and then with one that is dropped later and changed."""
    blocks = canvas.link(*stages(waveform, named=True))
    assert delivers(canvas.built())
    canvas.drop(PROFILE, source="low-rate", waveform=waveform, code_rate="3/4")
    top = canvas.built()
    assert delivers(top)
    assert face(blocks[0]) == "rate 3/4" and f"{waveform.upper()} 128 x 64" in map(face, blocks)
    counts = getattr(top, blocks[-1].name).counts()
    size = ddwave.load_profile("low-rate", waveform=waveform, code_rate=3 / 4).code.payload_size
    assert counts.payload_bytes == counts.ok * size


def test_whole_blocks_follow_the_profile_through_a_new_name_and_a_saved_file(canvas):
    profile = canvas.drop(PROFILE, waveform="afdm", constellation="16qam")
    sender, _, receiver = canvas.link("transmitter", "channel", "receiver")
    canvas.set(profile, id="mine")
    assert canvas.errors() == [] and face(sender) == "AFDM 512 x 32, 16-QAM 1/2"
    saved = json.loads(json.dumps(canvas.graph.export_data()))
    saved["blocks"].reverse()
    again = Canvas(canvas.platform, canvas.folder, saved)
    again.set(again["mine"], id="renamed", waveform="cddm")
    top = again.built()
    assert getattr(top, receiver.name).profile.waveform == "cddm" and delivers(top)


def test_a_block_left_at_otfs_beside_one_that_is_given_the_profile_stays(canvas):
    canvas.drop(PROFILE, id="profile", source="afdm")
    first, second = (canvas.link("transmitter", "receiver") for _ in range(2))
    saved = json.loads(json.dumps(canvas.graph.export_data()))
    for each in saved["blocks"]:  # as a release saved it
        if each["parameters"].pop("filled", None):
            is_first = each["name"] in [block.name for block in first]
            each["parameters"]["profile"] = "profile" if is_first else "'otfs'"
    top = Canvas(canvas.platform, canvas.folder, saved).built()
    waveforms = [getattr(top, block.name).profile.waveform for block in first + second]
    assert waveforms == ["afdm", "afdm", "otfs", "otfs"]


def test_own_objects_start_as_the_profiles_and_can_be_given_back(canvas):
    canvas.drop(PROFILE, id="profile", constellation="16qam")
    mapper = canvas.link(*stages("otfs", named=False))[1]
    assert mapper.params["constellation"].hide == "all"
    canvas.set(mapper, uses="own")
    assert canvas.errors() == [] and mapper.params["constellation"].hide == "none"
    canvas.set(mapper, constellation="'qpsk'")  # its default, which is now a choice
    assert (
        "ddwave_mapper_0 (Mapper) and ddwave_frame_encoder_0 (Frame Encoder)" in canvas.errors()[0]
    )
    canvas.set(mapper, uses="profile")
    assert canvas.errors() == [] and face(mapper) == "16-QAM"


def shipped(platform, folder, name):
    canvas = Canvas.without_window(platform, folder, SHIPPED / f"{name}.grc")
    for block in canvas.graph.blocks:
        if block.key == "ddwave_channel":  # whatever then fails is not the channel's doing
            canvas.set(block, model="awgn", snr_db="40")
            if name == "mimo_link":  # noise alone has rank one
                canvas.set(block, model="epa", speed_kmh="30")
    return canvas


@pytest.mark.parametrize("key", ["lmmse", "zf", "iterative", "one_tap"])
def test_a_fresh_detector_takes_the_shipped_ones_place(platform, tmp_path, key):
    canvas = shipped(platform, tmp_path, "afdm_link")
    canvas.set(canvas["detector"], method=canvas.drop(f"variable_ddwave_detector_{key}").name)
    assert delivers(canvas.built())


@pytest.mark.parametrize(
    ("name", "fields", "cause"),
    [
        ("mapper", {"constellation": "'16qam'"}, "mapper (Mapper) and encoder (Frame Encoder) "),
        ("profile", {"waveform": "afdm"}, "modulator (OTFS Modulator) and its Profile, profile, "),
        ("decoder", {"profile": "ddwave.load_profile(code_rate=3/4)"}, "and encoder (Frame Enc"),
        ("equaliser", {"constellation": "'bpsk'"}, "the constellation: BPSK against QPSK"),
        ("profile", {"source": "otfs-cdds"}, "sends from 2 antennas, but preamble"),
    ],
)
def test_a_refusal_names_the_cause(platform, tmp_path, name, fields, cause):
    canvas = shipped(platform, tmp_path, "otfs_link")
    canvas.set(canvas[name], **fields)
    assert any(cause in text for text in canvas.errors()), canvas.errors()


def test_what_only_the_command_line_decides_is_refused_at_the_start(platform, tmp_path):
    canvas = shipped(platform, tmp_path, "otfs_link")
    canvas.drop("parameter", id="points", type="str", value="qpsk")
    canvas.set(canvas["profile"], constellation="points")
    canvas.set(canvas["mapper"], constellation="'qpsk'", uses="own")
    assert delivers(canvas.built())
    with pytest.raises(
        SystemExit, match=r"mapper \(Mapper\) and encoder \(Frame Encoder\) disagree"
    ):
        canvas.built(points="16qam")


def test_another_waveform_may_interfere(canvas):
    wanted, other = canvas.link("transmitter")[0], canvas.link("transmitter")[0]
    canvas.set(other, profile="'afdm'", level_db="-20")
    canvas.wire(wanted, adder := canvas.drop("blocks_add_xx"), receiver := canvas.drop("receiver"))
    canvas.graph.connect(other.active_sources[0], adder.active_sinks[1])
    assert delivers(canvas.built())
    canvas.set(receiver, profile="'ofdm'")
    assert "disagree on the waveform" in canvas.errors()[0]


OTHER = "ddwave.load_profile(profile, {})"
# For each field that holds an object, one of a profile that differs in a way that matters to it.
OTHER_OBJECTS = {
    "code": OTHER.format("code_rate=3/4, framing='fixed'") + ".code",
    "layout": OTHER.format("pilot='superimposed'") + ".layout",
    "estimator": OTHER.format("pilot='superimposed'") + ".estimator",
    "method": OTHER.format("detection='lmmse', constellation='bpsk'") + ".detector",
    "waveform": OTHER.format("waveform='ccdt'") + ".wave",
    "air": OTHER.format("preamble_length=256") + ".air",
    "receiver": OTHER.format("code_rate=3/4") + ".receiver",
    "scheme": "ddwave.dsk()",
    "profile": OTHER.format("doppler_bins=8"),
}
OTHER_KEYS = ["streams=2", "window='kaiser'", "prefix='block'", "cdds_domain='modulation'"]
# These change how well the link works, or what is asked of it, and not what the blocks agree on.
FREE = {"ddwave_channel", "ddwave_throttle"}


def edits(graph):
    """Each choice of each menu, a change of each whole number and object, and each bypass."""
    for block in graph.blocks:
        if "ddwave" not in block.key or block.key in FREE:
            continue
        if block.can_bypass():
            yield block.name, "state", "bypassed"
        for key, field in block.params.items():
            if key == "source":
                values = ["afdm", "dsk", "otfs-cdds", "low-rate"]
            elif key == "changes":
                values = [f"dict({each})" for each in OTHER_KEYS]
            elif block.key == PROFILE and key.endswith("_bins"):
                values = ["128"] if key == "delay_bins" else ["32"]
            elif field.options:
                values = [each for each in field.options if each != field.value]
            elif field.dtype == "int" and "outbuf" not in key:
                values = [f"2 * ({field.value}) or 1"]
            else:
                values = [OTHER_OBJECTS[key]] if key in OTHER_OBJECTS else []
            yield from ((block.name, key, value) for value in values)


def outcome(canvas):
    try:
        top = canvas.built()
    except Refused:
        return "refused"
    except ValueError:
        return "refused at the start"
    return (
        "works" if delivers(top, 10) else "refused at the start" if stop_reasons(top) else "silent"
    )


@pytest.mark.parametrize("link", LINKS)
def test_each_single_edit_works_or_is_refused(platform, tmp_path, link):
    canvas = shipped(platform, tmp_path, link)
    if "dsk" not in link and link != "two_way_link":  # for speed
        canvas.set(canvas["profile"], delay_bins="256", doppler_bins="16")
    assert delivers(canvas.built())
    graph, outcomes = canvas.graph, {}
    saved, wires = json.dumps(graph.export_data()), len(graph.connections)
    for name, key, value in list(edits(graph))[LIKE_OTFS_LINK.get(link, slice(None))]:
        block = canvas[name]
        before = {key: field.value for key, field in block.params.items()}
        if key == "state":
            block.state = value
        else:
            canvas.set(block, **{key: value})
        outcomes[name, key, value] = outcome(canvas)
        block.state = "enabled"
        canvas.set(block, **before)
        if len(graph.connections) < wires:  # a port went, with its wire
            graph.import_data(json.loads(saved))
        else:
            block.rewrite()
    assert outcome(canvas) == "works"
    assert [edit for edit, result in outcomes.items() if result == "silent"] == []
    assert {"works", "refused"} <= set(outcomes.values())
