"""The discrete Fourier transform along the last axis, on real and imaginary parts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....base import Array, Value
from .base import ArrayOperation


def _transformed(*parts: Array) -> Array:
    """Along the last axis but one, with the two parts of the result along a new first axis."""
    if len(parts) == 2:
        spectrum = np.fft.fft(parts[0] + 1j * parts[1], axis=-2)
        return np.array([spectrum.real, spectrum.imag])
    # The mirror image is exact, as are the zeros where the spectrum of real numbers is real.
    half = np.fft.rfft(parts[0], axis=-2)
    mirrored = half[..., (parts[0].shape[-2] - 1) // 2 : 0 : -1, :]
    found = np.empty((2, *parts[0].shape))
    np.concatenate([half.real, mirrored.real], -2, found[0])
    np.concatenate([half.imag, -mirrored.imag], -2, found[1])
    return found


@dataclass(frozen=True)
class Transform:
    """The transform's matrix, which is never stored."""

    shape: tuple[int, ...]  # of each part
    parts: int  # of the argument: 1 if that is real
    backward: bool = False

    @property
    def T(self) -> "Transform":
        return replace(self, backward=not self.backward)

    def __matmul__(self, x: Array) -> Array:
        given = x.reshape(2 if self.backward else self.parts, *self.shape, -1)
        if self.backward:  # the conjugate transform, which is the same with the parts exchanged
            return _transformed(*given[::-1])[::-1][: self.parts].reshape(-1, *x.shape[1:])
        return _transformed(*given).reshape(-1, *x.shape[1:])


class Fourier(ArrayOperation, stored_as="fourier"):
    """Of a real array, or of the real and imaginary parts of one. Its first axis has the parts."""

    name, arity, cost = "fft", None, 6

    def is_linear(self, varying: Sequence[bool]) -> bool:
        return True

    def shape(self, *shapes: tuple[int, ...]) -> tuple[int, ...]:
        return (2, *shapes[0])

    def evaluate(self, *draws: Value) -> Array:
        return _transformed(*np.broadcast_arrays(*draws))

    def derivative(self, result: Any, values: Sequence[Any], spreads: Sequence[float]) -> Transform:
        return Transform(values[0].shape, len(values))
