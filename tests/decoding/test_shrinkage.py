import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from fnirs_bci.decoding.shrinkage import shrinkage_lda
from fnirs_bci.decoding.trials.tape import Tape
from fnirs_bci.streams.chunk import Chunk


@pytest.mark.parametrize(
    ("n_rows", "n_features", "n_classes"), [(60, 5, 2), (30, 200, 2), (24, 24, 3), (40, 1, 4)]
)
def test_the_scores_are_those_of_scikit_learn(n_rows, n_features, n_classes):
    rng = np.random.default_rng(0)
    targets = np.r_[0, 0, np.arange(n_rows - 2) % n_classes]
    shared = rng.normal(size=(n_rows, 1)) + 0.5 * targets[:, None]
    rows = (rng.normal(size=(n_rows, n_features)) + shared) * rng.uniform(0.1, 5, n_features)
    priors = np.full(n_classes, 1 / n_classes)
    theirs = LinearDiscriminantAnalysis("lsqr", "auto", priors).fit(rows, targets)
    weights, offsets = shrinkage_lda(rows, targets, n_classes)
    scores = rows @ weights.T + offsets
    leads = np.diff(theirs.decision_function(rows)) if n_classes > 2 else None
    expected = theirs.decision_function(rows)[:, None] if leads is None else leads
    np.testing.assert_allclose(np.diff(scores), expected, rtol=1e-6, atol=1e-8)


def test_a_tape_shares_what_overlaps_and_nothing_else():
    samples, tape = Chunk(np.arange(500.0), np.arange(1000.0).reshape(500, 2)), Tape()
    wanted = [samples[start : start + 10] for start in (*range(0, 480, 4), 470, 3)]
    wanted.append(Chunk(wanted[-1].times_s, -wanted[-1].values))  # after a clock was set back
    kept = [tape.kept(chunk) for chunk in wanted]
    assert np.shares_memory(kept[0].values, kept[1].values)
    for given, held in zip(wanted, kept, strict=True):
        np.testing.assert_array_equal(
            np.c_[given.times_s, given.values], np.c_[held.times_s, held.values]
        )
