"""A session's configuration: a preset, then the user's TOML file, then `--set`."""

import logging
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from fnirs_bci.config.core_settings import DEFAULT_PRESET, CoreSettings
from fnirs_bci.config.language import words_for
from fnirs_bci.config.paths import types_of, with_paths_from
from fnirs_bci.config.plugins import paradigm_type, settings_type, table_names
from fnirs_bci.config.toml_file import read_toml, warn_of_decimal_comma
from fnirs_bci.errors import UserError, listing, nearest
from fnirs_bci.protocol.paradigm import Paradigm, ProtocolSettings
from fnirs_bci.protocol.words import Words
from fnirs_bci.settings import Settings
from fnirs_bci.streams.lsl import NetworkSettings
from fnirs_bci.streams.lsl_config import Scope
from fnirs_bci.streams.recording import REST

log = logging.getLogger(__name__)

CONFIG_VERSION = 1
PRESETS = Path(str(files("fnirs_bci.configs")))

Tables = dict[str, Any]


@dataclass(frozen=True)
class Config:
    core: CoreSettings
    paradigm_type: type[Paradigm]
    protocol: ProtocolSettings
    drivers: Mapping[str, Settings]
    # The settings, such as "chain.order", that the user has given another value than the preset.
    user_keys: frozenset[str] = field(default=frozenset(), compare=False)

    def __repr__(self) -> str:
        changed = (
            f", with own values for {listing(sorted(self.user_keys))}" if self.user_keys else ""
        )
        return f"<Configuration of '{self.core.paradigm}'{changed}>"

    def driver_settings(self, name: str) -> Settings:
        return self.drivers.get(name) or settings_type(name)()

    @property
    def lsl(self) -> NetworkSettings:
        network = self.driver_settings("lsl")
        assert isinstance(network, NetworkSettings)
        return network

    @property
    def lsl_scope(self) -> Scope:
        return self.lsl.scope

    @property
    def decodes_eeg(self) -> bool:
        return "eeg" in self.paradigm_type.signals

    @property
    def has_second_source(self) -> bool:
        """Whether the source is fNIRS, and EEG comes from another one beside it."""
        return len(self.paradigm_type.signals) > 1

    def new_paradigm(self, seed: int) -> Paradigm:
        paradigm = self.paradigm_type(self.protocol, np.random.default_rng(seed), self.core.input)
        paradigm.use_words(self.words)
        return paradigm

    @cached_property
    def words(self) -> Words:
        return words_for(self.core.screen, self.core.input.encoding)

    def with_core(self, **tables: object) -> "Config":
        return replace(self, core=self.core.model_copy(update=tables))

    def for_classes(self, classes: Sequence[str]) -> "Config":
        """Count 0 in a column of labels as an event, if it is one of the `classes`."""
        if "0" not in classes:
            return self
        return self.with_core(input=self.core.input.model_copy(update={"zero_is_event": True}))

    def with_rest_events(self, window_end_s: float) -> "Config":
        """Add a trial of rest whose window ends at each event."""
        log.info("Each event is compared with the %g s of rest before it.", window_end_s)
        classes = self.core.classes
        return self.with_core(
            input=self.core.input.model_copy(update={"rest_before_s": max(window_end_s, 1.0)}),
            classes=(*classes, REST) if len(classes) == 1 else classes,
        )

    def to_tables(self, driver: str) -> Tables:
        """Return every value, defaults too, so that a later release reads the same settings."""
        tables = {"protocol": self.protocol, **self.drivers, driver: self.driver_settings(driver)}
        return {
            "version": CONFIG_VERSION,
            **self.core.model_dump(mode="json", exclude_none=True),
            **{name: t.model_dump(mode="json", exclude_none=True) for name, t in tables.items()},
        }


ConfigLike = Config | str | Path


def as_config(config: ConfigLike) -> Config:
    if not isinstance(config, Config | str | os.PathLike):
        raise UserError(
            f"`config` cannot be a {type(config).__name__}. Give a preset's name, a TOML file or "
            "the result of load_config, and name other arguments, as in model=... or classifier=..."
        )
    return config if isinstance(config, Config) else load_config(config)


def preset_names() -> list[str]:
    return sorted(path.stem for path in PRESETS.glob("*.toml"))


def load_config(name: str | Path = DEFAULT_PRESET, overrides: Sequence[str] = ()) -> Config:
    """Load a preset or a TOML file, and apply `overrides` such as "chain.lowpass_hz=0.1"."""
    preset, own = _read_layers(str(name))
    config = _validate(_merged(preset, own), origin := str(name))
    for override in [overrides] if isinstance(overrides, str) else overrides:
        own, origin = _merged(own, _parse_override(override)), "--set"
    if overrides:
        config = _validate(_merged(preset, own), origin)
    if implied := config.protocol.implied_settings:
        config = _validate(_merged(_merged(preset, implied), own), origin)
    of_preset = _by_dotted_key(preset)
    changed = {key for key, value in _by_dotted_key(own).items() if value != of_preset.get(key)}
    return replace(config, user_keys=frozenset(changed))


def _by_dotted_key(tables: Tables) -> dict[str, object]:
    return {
        f"{table}.{key}": value
        for table, values in tables.items()
        if isinstance(values, dict)
        for key, value in values.items()
    }


def _read_layers(name: str) -> tuple[Tables, Tables]:
    """Return what the presets say, and what the user's own file says."""
    # Where the recommended chain is the study's, one preset serves under both names.
    presets = [n for n in (name, name.removesuffix("-published")) if n in preset_names()]
    path = PRESETS / f"{presets[0]}.toml" if presets else Path(name)
    if not path.is_file():
        if path.suffix or len(path.parts) > 1:
            raise UserError(f"There is no configuration file {path}. Check the path.")
        raise _unknown_preset(name)
    tables = _read_toml(path)
    if "session" in tables:  # a session's resolved file, which is complete
        return {}, _anchored(path, tables, {})
    for table, values in tables.items():
        if isinstance(values, dict) and "preset" in values:
            raise UserError(f"{path}: 'preset' is under [{table}]. Move it above the first table.")
    preset = tables.pop("preset", None)
    if preset is None and not presets:
        paradigm = tables.get("paradigm", DEFAULT_PRESET)
        preset = paradigm if paradigm in preset_names() else None  # a lab's own has no preset
    if preset is not None and preset not in preset_names():
        raise UserError(f"{path}: {_unknown_preset(str(preset))}")
    beneath = {} if preset is None else _read_layers(preset)[0]
    tables = _anchored(path, tables, beneath)
    return (_merged(beneath, tables), {}) if presets else (beneath, tables)


def _unknown_preset(name: str) -> UserError:
    return UserError(
        f"There is no preset '{name}'. Did you mean '{nearest(name, preset_names())}'? "
        f"Presets: {listing(preset_names(), most=30)}."
    )


def _read_toml(path: Path) -> Tables:
    tables = read_toml(path)
    if (version := tables.pop("version", CONFIG_VERSION)) != CONFIG_VERSION:
        raise UserError(
            f"{path} has configuration format {version!r}, and this release reads format "
            f"{CONFIG_VERSION}. Upgrade fnirs-bci, or correct 'version'."
        )
    return tables


def _anchored(path: Path, tables: Tables, beneath: Tables) -> Tables:
    types = types_of(CoreSettings)
    types |= {name: settings_type(name) for name in table_names() if name in tables}
    with suppress(UserError):  # validation says that the paradigm is unknown
        paradigm = str((beneath | tables).get("paradigm", DEFAULT_PRESET))
        types["protocol"] = paradigm_type(paradigm, "").settings_type
    return with_paths_from(path, tables, types)


def _parse_override(override: str) -> Tables:
    key, equals, text = override.partition("=")
    if not equals or not key.strip():
        raise UserError(f"--set {override}: give KEY=VALUE, as in --set chain.lowpass_hz=0.1.")
    warn_of_decimal_comma(override, "--set")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        value = text.strip()  # a word needs no quotation marks
    if isinstance(value, str) and re.match(r'\s*"[A-Za-z]:\\[^\\]', text):
        value = text.strip().strip('"')  # a Windows path, whose backslashes are no escapes
    for part in reversed(key.strip().split(".")):
        value = {part: value}
    tables: Tables = value
    return tables


def _merged(base: Tables, changes: Tables) -> Tables:
    merged = dict(base)
    for key, value in changes.items():
        match base.get(key), value:
            case dict() as table, dict():
                merged[key] = _merged(table, value)
            case [dict(), *_] as rows, dict() if all(map(str.isdecimal, value)):
                merged[key] = _with_rows_changed(key, rows, value)
            case _:
                merged[key] = value
    return merged


def _with_rows_changed(key: str, rows: list[Tables], changes: Tables) -> list[Tables]:
    """Change rows of a list of tables by their numbers, as in protocol.runs.2.block_s=20."""
    numbered = {str(number): row for number, row in enumerate(rows, 1)}
    if unknown := [number for number in changes if number not in numbered]:
        raise UserError(f"'{key}' has no row {unknown[0]}. Give a number from 1 to {len(rows)}.")
    return [*_merged(numbered, changes).values()]


def _validate(tables: Tables, origin: str) -> Config:
    valid = [*CoreSettings.model_fields, "protocol", *table_names()]
    if unknown := [key for key in tables if key not in (*valid, "session")]:
        raise UserError(
            f"{origin}: unknown key '{unknown[0]}'. Did you mean "
            f"'{_nearest_key(unknown[0], tables, valid)}'? Valid here: {listing(valid, most=30)}."
        )
    core = CoreSettings.parse(
        {k: v for k, v in tables.items() if k in CoreSettings.model_fields}, origin
    )
    paradigm = paradigm_type(core.paradigm, origin)
    if core.calibration.borrow and "calibration" not in paradigm.tables:
        raise UserError(f"{origin}: '{core.paradigm}' cannot borrow. Remove calibration.borrow.")
    protocol = paradigm.settings_type.parse(
        tables.get("protocol", {}), f"{origin} (paradigm '{core.paradigm}')", "protocol"
    )
    drivers = {
        name: settings_type(name).parse(tables[name], origin, name)
        for name in table_names()
        if name in tables
    }
    return Config(core, paradigm, protocol, drivers)


def _nearest_key(key: str, tables: Tables, top_level: list[str]) -> str:
    """Find the closest known key, also inside tables: leaving out the table is a usual mistake."""
    paths = {name: name for name in top_level}
    if not isinstance(tables[key], dict):
        protocol = {}
        with suppress(UserError):
            paradigm = paradigm_type(str(tables.get("paradigm", DEFAULT_PRESET)), "")
            protocol = paradigm.settings_type.model_fields
        inner = {"protocol": protocol, **CoreSettings().model_dump()}
        for table, values in inner.items():
            if isinstance(values, dict):
                paths = {name: f"{table}.{name}" for name in values} | paths
    return paths[nearest(key, paths)]
