"""What is installed, what is plugged in, and what is missing."""

import platform
from importlib import metadata
from typing import Any

from fnirs_bci.config.loading import Config
from fnirs_bci.config.plugins import driver_names, driver_type
from fnirs_bci.errors import UserError

_PACKAGES = (
    "fnirs-bci numpy scipy scikit-learn h5py mne pyxdf pylsl pyserial PyQt6 sounddevice nidaqmx"
)


def find_sources(config: Config) -> tuple[dict[str, str], dict[str, str]]:
    """Sources that may be there, described; and, by driver, what keeps it from looking."""
    found: dict[str, str] = {}
    missing = {}
    for name in driver_names():
        try:
            addresses = driver_type(name).discover(config.driver_settings(name))
        except UserError as error:
            missing[name] = str(error)
        except Exception as error:  # a lab's own driver must not take the doctor down
            missing[name] = f"The driver fails ({error!r}). Reinstall the package that brings it."
        else:
            found |= {f"{name}:{address}": what for address, what in addresses.items()}
    return found, missing


def examine(config: Config) -> dict[str, Any]:
    versions = {"python": platform.python_version(), "system": platform.platform(terse=True)}
    for package in _PACKAGES.split():
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "not installed"
    sources, missing = find_sources(config)
    return {"versions": versions, "sources": sources, "missing": missing}
