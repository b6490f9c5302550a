"""What can happen to the light on its way from the virtual subject."""

from types import SimpleNamespace

import numpy as np

from fnirs_bci.streams.chunk import Chunk


def alter(source, change, start_s, end_s):
    """In that span, the source's fNIRS values become `change(chunk)`."""
    poll = source.poll

    def altered_poll(now_s, feed):
        def push(chunk, stream=0):
            if stream == 0 and len(chunk):
                inside = np.c_[(chunk.times_s >= start_s) & (chunk.times_s < end_s)]
                chunk = Chunk(chunk.times_s, np.where(inside, change(chunk), chunk.values))
            feed.push(chunk, stream)

        poll(now_s, SimpleNamespace(push=push, mark=feed.mark, warn=feed.warn))

    source.poll = altered_poll


def white_noise(size):
    rng = np.random.default_rng(0)
    return lambda chunk: 0.5 * np.exp(rng.normal(0, size, chunk.values.shape))


def common_drift(chunk):
    return np.exp(0.03 * np.sin(np.c_[chunk.times_s] / 3)) * np.linspace(
        0.3, 0.8, chunk.values.shape[1]
    )


def spike(at_s, seed=1):
    def change(chunk):
        sizes = np.random.default_rng(seed).normal(0, 0.2, chunk.values.shape[1] // 2).repeat(2)
        return chunk.values * np.exp(
            np.outer(np.exp(-0.5 * ((chunk.times_s - at_s) / 0.5) ** 2), sizes)
        )

    return change
