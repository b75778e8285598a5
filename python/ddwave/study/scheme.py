# SPDX-License-Identifier: GPL-3.0-or-later
"""The standard trial: a link profile on a fading channel."""

import dataclasses
import functools
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..profiles.loading import load_profile
from ..profiles.profile import Profile
from ..propagation import interferers, models
from ..propagation.channel_block import MAX_ANTENNAS
from ..propagation.impairments import IMPAIRMENTS
from ..propagation.scene import Setting
from ..schemes.catalogue import Shelf
from ..support import units
from ..support.keys import within
from .engine import Counts, Point
from .frames import Chain, frame_seeds, stacked
from .impaired import Impaired
from .users import Uplink

BATCH_SYMBOLS = 1 << 16
MAX_BATCH_FRAMES = 256
MAX_SNR_DB = 100
_FADING_STREAM = 3  # of a frame's seed, for every link but the first
_MOMENT_STREAM = 4  # for the place along a journey, which all links share


def _switch(value: object) -> bool:
    word = str(value).lower()
    if word not in ("true", "yes", "1", "false", "no", "0"):
        raise ValueError(f"{value!r} is neither yes nor no")
    return word in ("true", "yes", "1")


def _channel(model: Any) -> Any:
    """A model's description, or the rows of a plain tap table, so that workers and checkpoints
    need no file. Any other file is named by its whole path."""
    found = models.chosen(model)
    if isinstance(model, str) and not found.path:
        return models.built_in(model)
    if found.path and not (found.taps and found.taps.is_plain):
        return os.path.abspath(model)
    if not (found.taps and found.taps.is_plain):
        return tuple(
            tuple(None if np.isnan(x) else x for x in row)
            for row in np.array(model, float).tolist()
        )
    powers_db = 10 * np.log10(found.taps.powers)
    return tuple(zip(found.taps.delays.tolist(), powers_db.tolist(), strict=True))


_STUDY_KEYS: dict[str, Callable[[object], Any]] = {
    "snr_db": units.decibels,
    "ebn0_db": units.decibels,
    "rx_antennas": within(units.whole, 1, MAX_ANTENNAS),
    "speed_kmh": units.speed,
    "channel": _channel,
    "estimated": _switch,
    "coded": _switch,
    "dft_ramp": units.whole,
    "interferers": interferers.listed,
    "interference_db": units.decibels,
    "canceller": _switch,
} | {name: impairment.parse for name, impairment in IMPAIRMENTS.items()}
_ALIASES = {
    "snr": "snr_db",
    "ebn0": "ebn0_db",
    "speed": "speed_kmh",
    "interferer": "interferers",
    "interference": "interference_db",
} | {impairment.flag.replace("-", "_"): name for name, impairment in IMPAIRMENTS.items()}


def key_name(key: str) -> str:
    name = key.strip().lower().replace("-", "_")
    return _ALIASES.get(name, name)


class Scheme:
    """A trial that counts "ber", "fer", "bound" and "nmse" for a profile with some keys changed.

    Settings, and the swept parameter, are any profile key or: snr_db (10) or ebn0_db, speed_kmh and
    channel (the profile's), rx_antennas (1), estimated (False), coded (False); channel()'s
    interferers and its arguments for the faults of radios; interference_db, which sets every
    interferer's level; and canceller (True).
    Uncoded with the channel known, no pilot is sent unless `pilot` is set.
    """

    def __init__(
        self, profile: "str | os.PathLike[str] | Profile" = "otfs", /, **settings: object
    ) -> None:
        self.profile = load_profile(profile)
        self.settings = {key_name(key): value for key, value in settings.items()}
        for key in {"channel", "interferers"} & set(self.settings):
            self.settings[key] = _STUDY_KEYS[key](self.settings[key])

    def __repr__(self) -> str:
        settings = "".join(f", {key}={value!r}" for key, value in self.settings.items())
        return f"Scheme({self.profile!r}{settings})"

    def at(self, point: Point) -> "Setup":
        """What runs at this point. Raises ValueError if it cannot."""
        settings = self.settings | {key_name(key): value for key, value in point.items()}
        return _setup(self.profile, tuple(settings.items()), Shelf.revision)

    def __call__(self, seed: int, point: Point) -> Counts:
        setup = self.at(point)
        if setup.dft_ramp is not None:
            raise ValueError(
                "dft_ramp shapes what is sent, so it serves only for PAPR and spectrum"
            )
        frames = min(max(BATCH_SYMBOLS // setup.profile.size, 1), MAX_BATCH_FRAMES)
        variance = setup.noise_variance
        return stacked(
            setup.chain.run(setup.paths(one), variance, one) for one in frame_seeds(seed, frames)
        )

    def signal(self, seed: int) -> NDArray[np.complex64]:
        """A frame with prefix, preamble and pulse shaping, without the silence after it.

        With `dft_ramp` it is DFT-spread instead, with edges of that many symbols and no preamble.
        """
        setup = self.at({})
        profile, air = setup.profile, setup.profile.air
        if not isinstance(setup.chain, Chain):
            raise ValueError(f"`reproduce {profile.waveform}` measures this waveform's signal")
        frame = setup.chain.send(seed)[1]
        if setup.dft_ramp is not None:
            spreader = _native.windowed_spreader(
                profile.size, profile.samples_per_symbol, profile.prefix_length, setup.dft_ramp
            )
            return np.asarray(spreader.shape(frame))
        body = profile.wave.add_prefix(frame, profile.prefix_length)
        samples = air.shape(np.concatenate([air.preamble(), body]))
        return np.asarray(samples[: np.flatnonzero(samples)[-1] + 1])


@dataclasses.dataclass(frozen=True)
class Setup:
    profile: Profile
    speed_kmh: float
    snr_db: float = 10
    ebn0_db: float | None = None  # in place of snr_db
    rx_antennas: int = 1
    channel: Any = "eva"
    estimated: bool = False
    coded: bool = False
    dft_ramp: int | None = None
    canceller: bool = True
    rician_k_db: float | None = None
    impairments: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # as channel()'s

    def __post_init__(self) -> None:
        for name, level in (("SNR", self.snr_db), ("Eb/N0", self.ebn0_db or 0)):
            if abs(level) > MAX_SNR_DB:
                raise ValueError(
                    f"an {name} of {level:g} dB is outside -{MAX_SNR_DB} to {MAX_SNR_DB} dB"
                )
        if self._model.has_speed and self.max_doppler_hz >= self.profile.symbol_rate / 2:
            raise ValueError(
                f"a speed of {self.speed_kmh:g} km/h shifts the signal out of its band"
            )
        if self._is_uplink and self.impairments:
            raise ValueError(
                f"a sweep of {self.profile.waveform} takes neither interferers nor the faults of "
                "radios: `ddwave link` has those"
            )
        if self.profile.cdds_domain == "modulation":
            self.profile.antenna_code  # noqa: B018 - refuses a waveform that has no such form
        if self.estimated and self.profile.pilot == "none":
            raise ValueError(
                "an estimated channel needs a pilot: set pilot to embedded or superimposed"
            )
        scene = self._model.draw(self._setting, 0)
        longest = scene.extent().delay + (self._model.taps.delays[0] if self._model.taps else 0)
        if longest > self.profile.max_delay * (1 + 1e-6):
            raise ValueError(
                f"the channel outlasts the profile's prefix: set max_delay to {longest:g}"
            )

    @property
    def max_doppler_hz(self) -> float:
        return self._setting.doppler_hz

    @property
    def _setting(self) -> Setting:
        p = self.profile
        return Setting(self.speed_kmh, p.carrier_frequency, p.wave_speed, self.rician_k_db)

    @functools.cached_property
    def _model(self) -> models.Chosen:
        return models.chosen(self.channel)

    @property
    def _is_uplink(self) -> bool:
        return self.profile._modem.several_users

    @property
    def noise_variance(self) -> float:
        """Eb counts the pilots, but not the prefix or the preamble."""
        if self.ebn0_db is None:
            return self.chain.power * 10 ** (-self.snr_db / 10)
        bit_energy = self.chain.power * self.profile.size / self.chain.information_bits
        return bit_energy * 10 ** (-self.ebn0_db / 10)

    @functools.cached_property
    def chain(self) -> Chain | Uplink:
        p = self.profile
        if self._is_uplink:
            return Uplink(p, self.coded, self.estimated)
        chain = Chain(
            p.layout,
            p.alphabet,
            detector=None if self.coded else p.detector,
            estimator=p.estimator if self.estimated else None,
            code=p.code if self.coded else None,
            receiver=p.chosen_receiver if self.coded else None,
            max_passes=p.max_passes,
            prefix=p.prefix_length,
            rolloff=p.rolloff,
            window=p.receive_window,
        )
        if not self.impairments:
            return chain
        impaired = Impaired(self.impairments, p.air, chain.power, self.canceller)
        impaired.check()
        return dataclasses.replace(chain, impaired=impaired)

    def paths(self, seed: int) -> NDArray[np.complex128]:
        """A table for each receive antenna; on an uplink, for each [antenna, user]."""
        links = range(self.rx_antennas * self.profile.users)
        drawn = [self._from_all_antennas(seed, link) for link in links]
        tables = np.zeros((len(drawn), max(map(len, drawn)), 3), complex)
        for table, paths in zip(tables, drawn, strict=True):
            table[: len(paths)] = paths
        return (
            tables.reshape(self.rx_antennas, self.profile.users, -1, 3)
            if self._is_uplink
            else tables
        )

    def _from_all_antennas(self, seed: int, link: int) -> NDArray[np.complex128]:
        """With CDDS, they act as one antenna whose paths are all theirs, each set shifted."""
        p, tables = self.profile, []
        # As the synchroniser does, leave taps for the pulse's tail before the first path.
        lead = 0 if p.pilot == "none" else p.air.lead
        duration = (p.size + p.wave.blocks * p.prefix_length) / p.symbol_rate
        moment = np.random.default_rng([seed, _MOMENT_STREAM]).random()
        for antenna, step in enumerate(p.cdds_steps):
            draw = (seed, _FADING_STREAM, link, antenna) if link or antenna else seed
            paths = self._model.draw(self._setting, draw).during(duration, moment)
            in_bins = paths.in_bins(p.symbol_rate, p.size) + [0, lead, 0]
            tables.append(shifted_paths(in_bins, step, p.size))
        return np.concatenate(tables) * [len(tables) ** -0.5, 1, 1]


def shifted_paths(
    paths: NDArray[np.complex128], step: tuple[int, int], size: int
) -> NDArray[np.complex128]:
    """What these paths amount to for a frame that has taken the CDDS step (Doppler, delay)."""
    doppler, delay = step
    shifted = paths + [0, delay, doppler]
    shifted[:, 0] *= np.exp(-2j * np.pi * doppler * paths[:, 1] / size)
    return shifted


@functools.lru_cache(maxsize=16)
def _profile(
    base: Profile,
    changes: tuple[tuple[str, object], ...],
    coded: bool,
    estimated: bool,
    revision: int,
) -> Profile:
    """Cached apart from the channel's settings, as a profile's objects are slow to make.

    `revision` is the catalogue's, since a plug-in may be replaced.
    """
    keys = dict(changes)
    if not load_profile(waveform=keys.get("waveform", base.waveform))._modem.has_constellation:
        return load_profile(base, **keys)
    if not (coded or estimated) and keys.get("prefix", base.prefix) != "zero-padding":
        keys.setdefault("pilot", "none")
    profile = load_profile(base, **keys)
    uncoded_turbo = profile.detection == "turbo" and not coded
    return load_profile(profile, detection="iterative" if uncoded_turbo else profile.detection)


@functools.lru_cache(maxsize=16)
def _setup(base: Profile, settings: tuple[tuple[str, object], ...], revision: int) -> Setup:
    study: dict[str, Any] = {"speed_kmh": base.speed, "channel": base.channel}
    for key, value in settings:
        try:
            if key in _STUDY_KEYS:
                study[key] = _STUDY_KEYS[key](value)
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    if {"snr_db", "ebn0_db"} <= set(study):
        raise ValueError("the SNR and Eb/N0 both set the noise: give one")
    if (level := study.pop("interference_db", None)) is not None:
        if not study.get("interferers"):
            raise ValueError("interference_db is the level of interferers: add one, such as tone")
        study["interferers"] = [
            interferers.interferer(other, level=level) for other in study["interferers"]
        ]
    names = ({"interferers", *IMPAIRMENTS} - {"rician_k_db"}) & set(study)
    study["impairments"] = {name: study.pop(name) for name in names}
    changes = tuple(item for item in settings if item[0] not in _STUDY_KEYS)
    coded, estimated = study.get("coded", False), study.get("estimated", False)
    return Setup(_profile(base, changes, coded, estimated, revision), **study)
