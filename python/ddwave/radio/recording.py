# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the samples of a recording, whatever holds them, and the wanted signal among them."""

import contextlib
import dataclasses
import math
import os
import stat
from collections.abc import Iterator
from pathlib import Path

from ..link import units
from ..link.profile import Profile
from . import file_meta, sigmf_files, wav
from .file_names import read_name
from .formats import SampleFormat
from .pipes import Inlet
from .sample_layout import Recording, Section

_LARGEST_WAV_CENTRE = 2**32 - 1


def _raw(path: Path, cleanup: contextlib.ExitStack, deadline: float) -> Recording:
    status = path.stat()
    if stat.S_ISFIFO(status.st_mode) or stat.S_ISSOCK(status.st_mode):
        pipe = cleanup.enter_context(contextlib.closing(Inlet(path, deadline)))
        return Recording(path, SampleFormat.of_file(path), (Section(0, 0),), pipe=pipe)
    if not stat.S_ISREG(status.st_mode):
        raise ValueError(f"{path} is not a file or a pipe")
    path.open("rb").close()
    return Recording(path, SampleFormat.of_file(path), (Section(0, status.st_size),))


def _by_its_header(raw: Recording) -> Recording:
    def peek(position: int, count: int) -> bytes:
        if raw.pipe:
            return raw.pipe.peek(position, count)
        with raw.path.open("rb") as file:
            return os.pread(file.fileno(), count, position)

    if wav.is_wav(peek(0, 12)):
        return wav.described(raw, peek)
    if file_meta.is_header(peek(0, file_meta.HEADER_BYTES)):
        return file_meta.described(raw, raw.path)
    if headers := file_meta.detached_header(raw.path):
        return file_meta.described(raw, headers)
    if raw.path.suffix.lower() == ".wav" and peek(0, 1):
        return raw.noting(f"{raw.path.name} has no WAV header, and was read as a raw file")
    return raw


def _by_its_name(found: Recording, path: Path) -> Recording:
    """Fills in what no header has said."""
    named, assumed = read_name(path), []
    if named.sample_rate and not found.sample_rate:
        found = dataclasses.replace(found, sample_rate=named.sample_rate)
        assumed.append(f"{found.format.name} at {units.pretty(named.sample_rate, 'S/s', 9)}")
    unknown = all(section.centre is None for section in found.sections)
    overflowed = path.suffix.lower() == ".wav" and (named.centre or 0) > _LARGEST_WAV_CENTRE
    if named.centre and (unknown or overflowed) and not found.format.real:
        found = found.with_sections(centre=named.centre)
        assumed.append(f"a centre of {units.pretty(named.centre, 'Hz', 10)}")
    return found.noting(f"assumed from the file's name: {', '.join(assumed)}") if assumed else found


@contextlib.contextmanager
def open_recording(
    path: Path,
    sample_format: SampleFormat | None = None,
    sample_rate: float | None = None,
    channels: int | None = None,
    deadline: float = math.inf,
) -> Iterator[Recording]:
    """The arguments override what the metadata or the file's name say.

    A pipe's first bytes are awaited until `deadline`, on the clock of time.monotonic().
    """
    given = {
        "core:datatype": sample_format and sample_format.name,
        "core:sample_rate": sample_rate,
        "core:num_channels": channels,
    }
    overrides = {key: value for key, value in given.items() if value}
    with contextlib.ExitStack() as cleanup:

        def open_raw(data: Path) -> Recording:
            return _raw(data, cleanup, deadline)

        pair = sigmf_files.sigmf_pair(path)
        if not path.exists() and Path(f"{path}{sigmf_files.META}").exists():
            pair = sigmf_files.sigmf_pair(Path(f"{path}{sigmf_files.META}"))
        elif not pair and path.is_file() and (meta := sigmf_files.described_by(path)):
            pair = path, meta
        if pair and sample_format and not pair[1].exists():
            found = open_raw(pair[0])
        elif pair:
            found = sigmf_files.read_pair(*pair, overrides, open_raw)
        elif path.name.lower().endswith(sigmf_files.ARCHIVES):
            found = sigmf_files.read_archive(path, overrides, cleanup)
        elif path.suffix.lower() == ".sigmf-collection":
            raise ValueError(f"{path} lists several recordings: name one of them")
        else:
            found = _by_its_header(open_raw(path))
        found = dataclasses.replace(
            found,
            format=sample_format or found.format,
            sample_rate=sample_rate or found.sample_rate,
            channels=channels or found.channels,
        )
        yield _by_its_name(found, path)


def _by_frequency(recording: Recording, frequency: float, reach: float) -> Recording:
    centres = [section.centre for section in recording.sections if section.centre is not None]
    if not centres:
        return recording.noting(
            "the recording does not state its centre, so --frequency was taken for the centre: "
            "use --offset for a signal away from it"
        )
    sections, centre = [], centres[0]
    for section in recording.sections:
        centre = centre if section.centre is None else section.centre
        if abs(frequency - centre) <= reach:
            sections.append(dataclasses.replace(section, offset=frequency - centre))
    if not sections:
        centre = min(centres, key=lambda centre: abs(centre - frequency))
        low, high = (units.pretty(centre + side, "Hz", 9) for side in (-reach, reach))
        raise ValueError(
            f"--frequency {units.pretty(frequency, 'Hz', 9)} is outside the recording, "
            f"which covers {low} to {high}"
        )
    return dataclasses.replace(recording, sections=tuple(sections))


def tuned(
    recording: Recording, profile: Profile, frequency: float | None, offset: float | None
) -> Recording:
    """With the signal's offset in each section. Sections that cannot hold it are left out."""
    if frequency is not None and offset is not None:
        raise ValueError("--frequency and --offset both say where the signal is: give one")
    reach = (recording.sample_rate or profile.sample_rate) / 2
    if recording.format.real:
        carrier = frequency or offset or profile.carrier_frequency
        if not 0 < carrier < reach:
            raise ValueError(
                f"{recording.path} is a WAV file with one channel, so it is sound below "
                f"{units.pretty(reach, 'Hz')}, with no carrier at {units.pretty(carrier, 'Hz')}: "
                "give --frequency, or record I and Q (baseband)"
            )
        return recording.with_sections(offset=carrier)
    if frequency is not None:
        return _by_frequency(recording, frequency, reach)
    if offset is not None and abs(offset) > reach:
        raise ValueError(
            f"--offset {units.pretty(offset, 'Hz', 9)} is outside the recording, which reaches "
            f"{units.pretty(reach, 'Hz', 6)} from its centre"
        )
    return recording.with_sections(offset=offset) if offset else recording
