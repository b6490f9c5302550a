"""The `.hdr` file. Only the keys that are needed are looked for, whatever the version."""

import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.files.text import read_text

Ends = tuple[int, int]  # a source and a detector, from 1
_AURORA_NM = [760.0, 850.0]


@dataclass(frozen=True)
class Header:
    path: Path
    text: str

    @staticmethod
    def read(path: Path) -> "Header":
        return Header(path, read_text(path, "latin-1"))

    def value(self, *keys: str) -> str:
        """Return a key's value: many lines if quoted, or the next line for one Aurora list."""
        pattern = rf'(?im)^(?:{"|".join(keys)})[ \t]*=[ \t]*(?:"([^"]*)"|\n(\d.*)|(.*))'
        found = re.search(pattern, self.text)
        return "".join(found.groups("")).strip("# \t\n") if found else ""

    def rows(self, *keys: str) -> list[list[float]]:
        lines = self.value(*keys).replace(",", ".").split("\n")
        rows = [[float(number) for number in re.findall(r"\d+(?:\.\d+)?", s)] for s in lines]
        return [row for row in rows if row]

    @property
    def rate_hz(self) -> float:
        rows = self.rows("SamplingRate", "Sampling rate")
        if not rows or not 0 < rows[0][0] < 1e6:
            raise UserError(f"{self.path} gives no sample rate. Copy it again from the device.")
        return rows[0][0]

    @property
    def wavelengths_nm(self) -> list[float]:
        return [float(nm) for nm in re.findall(r"\d{3}", self.value("Wavelengths"))] or _AURORA_NM

    @property
    def chosen(self) -> list[Ends]:
        """The pairs of the montage."""
        mask = self.rows("S-D-Mask", "Channel Mask")
        return [(s, d) for s, row in enumerate(mask, 1) for d, on in enumerate(row, 1) if on]

    def stored(self, n_columns: int) -> list[Ends]:
        """Return the pair in each `.wl` column: every source with every detector, or a few."""
        mask = self.rows("S-D-Mask", "Channel Mask") or [[]]
        keyed = sorted(
            re.findall(r"(\d+)-(\d+):(\d+)", self.value("S-D-Key")), key=lambda k: int(k[2])
        )
        indexed = re.findall(r"(\d+)-(\d+)", self.value("Channel indices"))
        for pairs in (
            [(int(source), int(detector)) for source, detector, _ in keyed],
            [(int(source) + 1, int(detector) + 1) for source, detector in indexed],
            self.chosen,
            list(product(range(1, len(mask) + 1), range(1, len(mask[0]) + 1))),
        ):
            if len(set(pairs)) == len(pairs) == n_columns:
                return pairs
        raise UserError(
            f"{self.path} does not describe the {n_columns} columns of its .wl files. Copy all "
            "the files of one recording into a folder of their own."
        )
