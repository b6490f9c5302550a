"""Tables for the terminal."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from fnirs_bci.decoding.validation.held_out import is_above


def aligned(table: Sequence[Sequence[object]]) -> list[str]:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*table, strict=True)]
    return ["  ".join(f"{c!s:>{w}}" for c, w in zip(row, widths, strict=True)) for row in table]


def comparison_table(result: Mapping[str, Any]) -> str:
    rows = result["comparison"]
    classifiers = dict.fromkeys(row["classifier"] for row in rows)
    table = [["window", "features", "chance limit", *classifiers]]
    for names, same in groupby(rows, key=lambda row: (_window(row), _features(row))):
        first, *others = same
        cells = [
            f"{_share(row['balanced_accuracy'])} ({_share(row['control_accuracy'])})"
            + ("!" if _fails_control(row) else " ")
            for row in (first, *others)
        ]
        table.append([*names, _share(first["chance_limit"]), *cells])
    title = "Balanced accuracy (simulated)" if result["simulated"] else "Balanced accuracy"
    lines = [f"{title}, with its control in brackets. No trial is left out for movement."]
    lines += aligned(table)
    if any(map(_fails_control, rows)):
        lines.append(
            "!: the control is above chance too, so that accuracy may come from the order or the "
            "rhythm of the cues."
        )
    if best := result["best"]:
        limit = result["best_chance_limit"]
        verdict = "is above" if is_above(best["balanced_accuracy"], limit) else "is NOT above"
        lines.append(
            f"Best: {_share(best['balanced_accuracy'])}, with {_window(best)}, {_features(best)} "
            f"and {best['classifier']}. That {verdict} {_share(limit)}, the chance limit for the "
            f"best of so many. Its control is {_share(best['control_accuracy'])}"
            + (", which is above chance too." if _fails_control(best) else ".")
        )
    return "\n".join([*lines, f"Warning: {result['comparison_warning']}"])


def correlation_table(result: Mapping[str, Any]) -> str:
    table: list[list[object]] = [["class", "signal", "r", "points", "p", "effective", "adjusted p"]]
    table += [
        [
            *(row["class"], row["chromophore"], f"{row['r']:.3f}"),
            *(row["points"], f"{row['p_value']:.2g}"),
            *(f"{row['effective_points']:.1f}", f"{row['adjusted_p_value']:.2g}"),
        ]
        for row in result["correlations"]
    ]
    return "\n".join(
        [
            f"Pearson's r of the mean responses{' (simulated)' if result['simulated'] else ''}, "
            f"from {_window(result)}:",
            *aligned(table),
            "Report the adjusted p. The other treats the points of a smooth curve as independent.",
        ]
    )


def _fails_control(row: Mapping[str, Any]) -> bool:
    accuracy = row["control_accuracy"]
    return accuracy is not None and is_above(accuracy, row["control_chance_limit"])


def _share(share: float | None) -> str:
    return "n/a" if share is None else f"{share:.1%}"


def _window(row: Mapping[str, Any]) -> str:
    return "{:g} to {:g} s".format(*row["window_s"])


def _features(row: Mapping[str, Any]) -> str:
    return f"{'+'.join(row['measures'])} of {'+'.join(row['signals'])}"
