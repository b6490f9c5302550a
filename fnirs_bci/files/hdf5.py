"""Values from HDF5, however their writer wrapped them."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import h5py
import numpy as np

from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.limits import check_size


def numbered(group: Any, prefix: str) -> Iterator[Any]:
    """Yield the subgroups `prefix1`, `prefix2`, ... (or plain `prefix`) in order, one at a time,
    since each takes memory for as long as it is open."""
    found = [(m, name) for name in group if (m := re.fullmatch(rf"{prefix}(\d*)", name))]
    return (group[name] for _, name in sorted(found, key=lambda item: int(item[0][1] or 0)))


def array(group: Any, name: str) -> Any:
    """Return a dataset's content, or an empty array if it is absent or null."""
    dataset = None if group is None else group.get(name)
    if not isinstance(dataset, h5py.Dataset) or dataset.shape is None:
        return np.empty(0)
    check_size(f"{dataset.name} of this file", dataset.size, 1)
    return np.asarray(dataset[()])


def contents(group: Any, names: Sequence[str]) -> list[list[Any]]:
    """Read several datasets, each as a flat list. A dense cap has thousands that hold one number,
    and h5py's low-level calls read those several times as fast."""
    present = set(group.id) if isinstance(group, h5py.Group) else set()
    return [
        _lone_number(group, name) or array(group, name).ravel().tolist()
        if name.encode() in present
        else []
        for name in names
    ]


def _lone_number(group: Any, name: str) -> list[float]:
    try:
        dataset = h5py.h5d.open(group.id, name.encode())
    except (KeyError, ValueError):  # a subgroup, or a link that leads nowhere
        return []
    is_number = dataset.get_type().get_class() in (h5py.h5t.INTEGER, h5py.h5t.FLOAT)
    if not is_number or dataset.get_space().get_simple_extent_npoints() != 1:
        return []
    value = np.empty(1)
    dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, value, h5py.h5t.NATIVE_DOUBLE)
    return [float(value[0])]


def numbers(group: Any, name: str) -> Floats:
    return np.asarray(array(group, name), dtype=np.float64)


def texts(group: Any, name: str) -> list[str]:
    """Return a dataset's strings or, from a table of strings, the first of each row."""
    stored = array(group, name)
    flat = stored[:, 0] if stored.ndim == 2 and min(stored.shape) > 1 else stored.ravel()
    return [as_text(item) for item in flat.tolist()]


def text(group: Any, name: str) -> str:
    return next(iter(texts(group, name)), "")


def as_text(item: object) -> str:
    if isinstance(item, bytes):
        try:
            return item.decode("utf-8").strip("\0 ")
        except UnicodeDecodeError:
            return item.decode("cp1252", "replace").strip("\0 ")
    return f"{item:g}" if isinstance(item, float) else str(item).strip("\0 ")
