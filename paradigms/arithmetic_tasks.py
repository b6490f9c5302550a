"""Starting points for mental arithmetic."""

import numpy as np


def three_digit_subtraction(rng: np.random.Generator) -> str:
    """Pose three digits less 10 to 20, to be taken away again and again (Naseer et al. 2014)."""
    return f"{rng.integers(300, 1000)} \N{MINUS SIGN} {rng.integers(10, 21)}"


def two_digit_subtraction(rng: np.random.Generator) -> str:
    """Pose two digits less one digit, to be taken away again and again (Bauernfeind 2012)."""
    return f"{rng.integers(80, 100)} \N{MINUS SIGN} {rng.integers(3, 10)}"


def series_of_subtractions(rng: np.random.Generator, n_sums: int) -> list[str]:
    """Pose sums that each take a new number from the last result, as in both question studies."""
    subtrahends = np.resize(rng.permutation(np.arange(10, 21)), n_sums)
    starts = rng.integers(400, 1000) - np.cumsum([0, *subtrahends[:-1]])
    return [f"{a} \N{MINUS SIGN} {b}" for a, b in zip(starts, subtrahends, strict=True)]


def single_subtraction(rng: np.random.Generator) -> str:
    """Pose a single subtraction of three digits from three (Bauernfeind 2012, 3.1)."""
    return f"{rng.integers(600, 1000)} \N{MINUS SIGN} {rng.integers(101, 500)}"
