"""The EEG channels in use: a stream's own columns, or the difference of two."""

import logging
from collections.abc import Sequence

import numpy as np

from fnirs_bci.errors import UserError, listing
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import StreamInfo

log = logging.getLogger(__name__)


class Channels:
    def __init__(self, info: StreamInfo, wanted: Sequence[str]) -> None:
        labels = [column.label for column in info.columns]
        self._terms = [_columns_of(name, info) for name in wanted] or [
            [n] for n in range(len(labels))
        ]
        self.names = tuple("-".join(labels[n] for n in terms) for terms in self._terms)

    def of(self, chunk: Chunk) -> Chunk:
        values = chunk.values[:, [terms[0] for terms in self._terms]]
        for place, terms in enumerate(self._terms):
            if len(terms) > 1:
                with np.errstate(invalid="ignore"):
                    values[:, place] -= chunk.values[:, terms[1]]
        return Chunk(chunk.times_s, values)


def _columns_of(name: str, info: StreamInfo) -> list[int]:
    labels = [column.label.casefold() for column in info.columns]
    ends = [end.strip() for end in name.casefold().split("-")]
    if name.casefold() in labels:
        return [labels.index(name.casefold())]
    if len(set(ends)) == len(ends) == 2 and set(ends) <= set(labels):
        return [labels.index(end) for end in ends]
    if len(ends) == 2 and len(labels) == 1:
        log.info("The only channel of %s is taken for the bipolar %s.", info.name, name)
        return [0]
    raise UserError(
        f"{info.name} has no EEG channel {name}; it has "
        f"{listing(c.label for c in info.columns)}. Change ssvep.channels, and train again."
    )
