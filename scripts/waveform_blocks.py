# SPDX-License-Identifier: GPL-3.0-or-later
"""GRC's descriptions of each waveform's variable, modulator and demodulator, and of the profile."""

import textwrap
from collections.abc import Iterator
from typing import Any

import yaml
from gnuradio.ddwave.profiles.built_in import BUILT_IN
from gnuradio.ddwave.schemes.catalogue import WAVEFORMS, Palette, Parameter

PREFIX = Parameter(
    "prefix",
    "Prefix (samples)",
    "32",
    "the samples before each of the waveform's blocks; a profile's prefix_length.",
)
ANTENNAS = Parameter(
    "antennas",
    "Antennas",
    "1",
    "the number of receive antennas, each with its own stream.",
    check="1 <= antennas <= 8",
    advanced=True,
)
PROFILE = Parameter(
    "profile",
    "Must match profile",
    "None",
    "the Profile variable that the blocks around this one use. If its waveform or prefix is not "
    "this block's, GRC refuses the flowgraph. None checks nothing.",
    dtype="raw",
    advanced=True,
)
ONE_LINE_ITEMS = ("flags", "parameters", "inputs", "outputs")
PORTS = {
    "modulator": "Input: symbols.\nOutput: as many samples, and the prefix.",
    "demodulator": "Inputs: frames with their prefix, from the Frame Synchroniser.\n"
    "Outputs: symbols, not yet equalised, for the Channel Estimator.",
    "waveform": "An object for pilot layouts, and for the modulator and demodulator of any "
    "waveform.",
}


def _field(parameter: Parameter) -> dict[str, Any]:
    field: dict[str, Any] = {
        key: getattr(parameter, key) for key in ("id", "label", "dtype", "default")
    }
    if parameter.dtype == "bool":
        field |= {"options": ["False", "True"], "option_labels": ["No", "Yes"]}
    return field | ({"hide": "part"} if parameter.advanced else {})


def _text(block: dict[str, Any], *paragraphs: str) -> str:
    lines = [
        textwrap.fill(line, 98, initial_indent="  ", subsequent_indent="  ")
        for line in "\n\n".join(paragraphs).splitlines()
    ]
    fields = "".join(
        yaml.safe_dump(
            {key: value},
            sort_keys=False,
            default_flow_style=None if key in ONE_LINE_ITEMS else False,
            width=200,
        )
        for key, value in block.items()
    )
    return "\n".join([fields + "documentation: |-", *lines, "file_format: 1\n"])


def _description(key: str, palette: Palette, role: str) -> tuple[str, str]:
    own = palette.parameters
    value = f"ddwave.waveform_{key}({', '.join(each.id for each in own)})"
    code = f"ddwave.waveform_{key}({', '.join(f'${{{each.id}}}' for each in own)})"
    checks = [each.check or f"{each.id} >= 1" for each in own if each.check or each.dtype == "int"]
    checks.append(f"{palette.size} <= 2**20")
    templates = {"imports": "from gnuradio import ddwave"}
    if role == "waveform":
        name, parameters, flags = f"variable_ddwave_waveform_{key}", own, ["show_id", "python"]
        body: dict[str, Any] = {"value": f"${{ {value} }}"}
        templates["var_make"] = f"self.${{id}} = ${{id}} = {code}"
    else:
        name, flags = f"ddwave_{key}_{role}", ["python"]
        added = (PREFIX,) if role == "modulator" else (PREFIX, ANTENNAS)
        parameters = (*own, *added, PROFILE)
        port = {"domain": "stream", "dtype": "complex"}
        port |= {"multiplicity": "${ antennas }"} if ANTENNAS in added else {}
        body = {"inputs": [port], "outputs": [dict(port)]}
        checks += [
            f"0 <= prefix <= {palette.block_length or palette.size}",
            *(each.check for each in added if each.check),
            f"profile is None or profile.wave.same_as({value})",
            "profile is None or profile.prefix_length == prefix",
        ]
        templates["make"] = f"ddwave.{role}({code}, {', '.join(f'${{{p.id}}}' for p in added)})"
    block = {
        "id": name,
        "label": f"{palette.title} {role.title()}",
        "category": f"[ddwave]/Waveforms/{palette.title}",
        "flags": flags,
        "parameters": [_field(each) for each in parameters],
        **body,
        "asserts": [f"${{ {check} }}" for check in checks],
        "templates": templates,
    }
    helps = "\n".join(f"{each.label.partition(' (')[0]}: {each.help}" for each in parameters)
    return name, _text(block, palette.summary, PORTS[role], helps)


def _profile_variable() -> tuple[str, str]:
    source = {"id": "source", "label": "Name or file", "dtype": "string", "default": "otfs"}
    changes = {"id": "changes", "label": "Changes", "dtype": "raw", "default": "dict()"}
    block = {
        "id": "variable_ddwave_profile",
        "label": "Profile",
        "category": "[ddwave]/Whole Link",
        "flags": ["show_id", "python"],
        "parameters": [
            source | {"options": list(BUILT_IN)},
            changes | {"hide": "${ 'none' if changes else 'part' }"},
        ],
        "value": "${ ddwave.load_profile(source, **changes) }",
        "asserts": ["${ isinstance(changes, dict) }"],
        "templates": {
            "imports": "from gnuradio import ddwave",
            "var_make": "self.${id} = ${id} = ddwave.load_profile(${source}, **${changes})",
        },
    }
    return "variable_ddwave_profile", _text(
        block,
        "Everything that both ends of a link agree on. Give it to the Complete Transmitter and "
        "Receiver, or give its parts to separate blocks: wave, layout, alphabet, code, air, "
        "estimator, receiver, prefix_length, sample_rate, symbol_rate and signal_power.",
        "Name or file: a built-in profile, or a YAML file such as `ddwave plan` writes.\n"
        "Changes: keys to override, such as dict(constellation='16qam', code_rate=3/4).",
    )


def descriptions() -> Iterator[tuple[str, str]]:
    """Each block's id and text."""
    yield _profile_variable()
    for name, entry in WAVEFORMS.items():
        if entry.palette:
            for role in PORTS:
                yield _description(name.replace("-", "_"), entry.palette, role)
