"""The groups of a study, and the seal that keeps them from being read by accident."""

import hashlib
import random
from collections.abc import Sequence
from typing import Literal

from fnirs_bci.errors import UserError

Group = Literal["real", "sham"]
GROUPS: tuple[Group, Group] = ("real", "sham")
BLOCK_SIZES = (2, 4)  # at random, so that the end of a block cannot be foreseen


def randomise(n_participants: int, seed: int | None) -> list[Group]:
    """Deal the groups in permuted blocks. Their sizes differ by one at most."""
    rng, groups = random.SystemRandom() if seed is None else random.Random(seed), list[Group]()
    while (n_left := n_participants - len(groups)) > 0:
        block = [*GROUPS] * (rng.choice([n for n in BLOCK_SIZES if n <= max(n_left, 2)]) // 2)
        groups += rng.sample(block, len(block))
    return groups[:n_participants]


def sealed(study_id: str, *secret: object) -> str:
    """Return a token that can be checked against a guess at the secret, but cannot be read."""
    return hashlib.sha256("|".join(map(str, (study_id, *secret))).encode()).hexdigest()[:16]


def seal_groups(study_id: str, groups: Sequence[Group]) -> list[str]:
    return [sealed(study_id, index, group) for index, group in enumerate(groups)]


def open_groups(study_id: str, tokens: Sequence[str]) -> list[Group]:
    groups = [
        g for n, token in enumerate(tokens) for g in GROUPS if sealed(study_id, n, g) == token
    ]
    if len(groups) != len(tokens):
        raise UserError("The study's allocation is damaged. Restore study.toml from a copy.")
    return groups
