"""Starting points for mental arithmetic."""

import numpy as np


def three_digit_subtraction(rng: np.random.Generator) -> str:
    """Naseer et al. 2014: take a number from 10 to 20 away from three digits, again and again."""
    return f"{rng.integers(300, 1000)} \N{MINUS SIGN} {rng.integers(10, 21)}"


def two_digit_subtraction(rng: np.random.Generator) -> str:
    """Bauernfeind 2012: take one digit away from two, again and again."""
    return f"{rng.integers(80, 100)} \N{MINUS SIGN} {rng.integers(3, 10)}"


def series_of_subtractions(rng: np.random.Generator, n_sums: int) -> list[str]:
    """As both question studies show them: each takes another number from the result before."""
    subtrahends = np.resize(rng.permutation(np.arange(10, 21)), n_sums)
    starts = rng.integers(400, 1000) - np.cumsum([0, *subtrahends[:-1]])
    return [f"{a} \N{MINUS SIGN} {b}" for a, b in zip(starts, subtrahends, strict=True)]


def single_subtraction(rng: np.random.Generator) -> str:
    """Bauernfeind 2012, 3.1: three digits from three, once."""
    return f"{rng.integers(600, 1000)} \N{MINUS SIGN} {rng.integers(101, 500)}"
