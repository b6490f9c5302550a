"""What is installed, what is plugged in, and what is missing."""

import platform
from importlib import metadata
from typing import Any

from fnirs_bci.config.loading import Config
from fnirs_bci.config.sources import find_sources

_PACKAGES = (
    "fnirs-bci numpy scipy scikit-learn h5py mne pyxdf pylsl pyserial PyQt6 sounddevice nidaqmx"
)


def examine(config: Config) -> dict[str, Any]:
    versions = {"python": platform.python_version(), "system": platform.platform(terse=True)}
    for package in _PACKAGES.split():
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "not installed"
    sources, missing = find_sources(config)
    return {"versions": versions, "sources": sources, "missing": missing}
