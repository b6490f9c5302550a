"""The Hitachi ETG-4000's probes: grids of alternating sources and detectors, 30 mm apart."""

from collections.abc import Sequence

from fnirs_bci.streams.montage import Optodes, Position

WAVELENGTHS_NM = (695.0, 830.0)
_SPACING_MM = 30.0


def probe_map(probes: Sequence[str]) -> tuple[list[tuple[str, str]], Optodes]:
    """Return each channel's source and detector, for probes like ["4x4", "4x4"] side by side.

    A source is top left. Channels run along a row, across the gap below it, and so on down.
    """
    sources: dict[str, Position] = {}
    detectors: dict[str, Position] = {}
    pairs = []
    left = 0
    for probe in probes:
        n_rows, n_columns = map(int, probe.split("x"))
        names = {}
        for row in range(n_rows):
            for column in range(n_columns):
                placed, letter = (detectors, "D") if (row + column) % 2 else (sources, "S")
                names[row, column] = name = f"{letter}{len(placed) + 1}"
                placed[name] = ((left + column) * _SPACING_MM, -row * _SPACING_MM, 0.0)
        for row in range(n_rows):
            along = [(names[row, c], names[row, c + 1]) for c in range(n_columns - 1)]
            down = [
                (names[row, c], names[row + 1, c]) for c in range(n_columns) if row + 1 < n_rows
            ]
            pairs += [(a, b) if a in sources else (b, a) for a, b in along + down]
        left += n_columns + 1
    return pairs, Optodes(sources, detectors)
