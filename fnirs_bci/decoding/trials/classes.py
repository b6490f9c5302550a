"""Which event labels are the classes, and which of a paradigm's classes each stands for."""

from collections.abc import Collection, Sequence

from fnirs_bci.errors import UserError, listing, nearest
from fnirs_bci.streams.recording import REST
from fnirs_bci.streams.scan_cues import without_scan_cues

_IDLE_LABELS = {"rest", "baseline", "control", "nothing", "relax", "no"}


def is_idle(label: str) -> bool:
    return label.casefold() in _IDLE_LABELS


def choose_classes(labels: Collection[str], wanted: Sequence[str] = ()) -> tuple[str, ...]:
    """Check and return the `wanted` labels; by default all, with rest last to map onto "no"."""
    if not labels:
        raise UserError("The data has no events, so there are no trials. Use a labelled recording.")
    for label in wanted:
        if label not in labels:
            raise UserError(
                f"There are no trials of class '{label}'. Did you mean '{nearest(label, labels)}'? "
                f"The events are: {listing(labels)}."
            )
    by_default = sorted(
        without_scan_cues(labels) or labels,
        key=lambda label: (is_idle(label), label),
    )
    classes = tuple(dict.fromkeys(wanted or by_default))
    if len(classes) < 2:
        raise UserError(
            f"Decoding needs two classes or more, and there is only '{classes[0]}'. "
            f"Name them with --classes A,B. The events are: {listing(labels)}."
        )
    return classes


def map_classes(classes: Sequence[str], roles: Sequence[str]) -> dict[str, str]:
    """Map each class to its role in a paradigm: by name if the names match, or else in order."""
    if len(classes) != len(roles):
        raise UserError(
            f"The protocol needs {len(roles)} classes ({listing(roles)}), and there are "
            f"{len(classes)} ({listing(classes)}). Choose them with --classes."
        )
    by_name = {role.casefold(): role for role in roles}
    if {label.casefold() for label in classes} == set(by_name):
        return {label: by_name[label.casefold()] for label in classes}
    return dict(zip(classes, roles, strict=True))


def lacks_rest(labels: Collection[str], wanted: Sequence[str]) -> bool:
    """Tell whether events need the rest before each as their contrast, lacking another class."""
    labels = without_scan_cues(labels)
    return bool(labels) and REST not in labels and (REST in wanted or len(wanted or labels) == 1)
