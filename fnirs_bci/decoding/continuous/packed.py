"""An array in a form that a model's file holds exactly, and in little space."""

import base64
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from fnirs_bci.streams.chunk import Floats


@dataclass(frozen=True)
class Packed:
    shape: tuple[int, ...]
    dtype: Literal["<f4", "<f8"]
    base64: str

    def __post_init__(self) -> None:
        if len(base64.b64decode(self.base64)) != math.prod(self.shape) * int(self.dtype[-1]):
            raise ValueError("an array has the wrong size")

    @staticmethod
    def of(array: Floats, dtype: Literal["<f4", "<f8"] = "<f8") -> "Packed":
        return Packed(array.shape, dtype, base64.b64encode(array.astype(dtype).tobytes()).decode())

    @cached_property
    def array(self) -> Floats:
        flat = np.frombuffer(base64.b64decode(self.base64), self.dtype)
        return flat.astype(float).reshape(self.shape)
