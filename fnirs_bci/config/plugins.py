"""Finds plug-ins by entry point; a lab's own register just as ours do."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from fnirs_bci.errors import UserError, listing, nearest
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.settings import Settings
from fnirs_bci.streams.actuator import Actuator
from fnirs_bci.streams.source import Source

FILE_DRIVER = "file"


@cache
def _registered(group: str) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=f"fnirs_bci.{group}")}


def driver_names() -> list[str]:
    return sorted(_registered("drivers"))


def driver_type(name: str) -> type[Source]:
    driver: type[Source] = _registered("drivers")[name].load()
    return driver


def actuator_type(name: str) -> type[Actuator]:
    actuator: type[Actuator] = _registered("actuators")[name].load()
    return actuator


def table_names() -> list[str]:
    """List the drivers and actuators, each of which has its own table in a configuration."""
    return sorted([*_registered("drivers"), *_registered("actuators")])


def settings_type(name: str) -> type[Settings]:
    return (driver_type if name in driver_names() else actuator_type)(name).settings_type


def paradigm_type(name: str, origin: str) -> type[Paradigm]:
    known = _registered("paradigms")
    if name not in known:
        raise UserError(
            f"{origin}: no paradigm '{name}' is installed. Did you mean '{nearest(name, known)}'? "
            f"Installed: {listing(sorted(known))}."
        )
    paradigm: type[Paradigm] = known[name].load()
    return paradigm


def split_source(source: str) -> tuple[str, str]:
    """Split `lsl:Aurora` into ("lsl", "Aurora"). A path becomes ("file", path)."""
    name, _, address = source.partition(":")
    if name in driver_names():
        return name, address
    if source and Path(source).exists():
        return FILE_DRIVER, source
    devices = [name for name in driver_names() if name != FILE_DRIVER]
    raise UserError(
        f"There is no file or source '{source}'. Give a recording's path, or one of: "
        f"{listing(devices)}."
    )
