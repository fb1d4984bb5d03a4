"""Settings, local to the thread or task."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from .checks import integer
from .types import Seed

MAX_DRAWS = 2**26


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    draws: int | None = None
    max_components: int = 64
    n_jobs: int = 1
    samples_taken: Iterator[int] = field(default_factory=itertools.count)

    @property
    def key(self) -> tuple[int, int | None, int]:
        """What an answer may depend on. The number of workers changes none."""
        return self.seed, self.draws, self.max_components


_current = ContextVar("uncertain.settings", default=Settings())  # noqa: B039
current = _current.get


@contextmanager
def settings(
    seed: int | None = None,
    draws: int | None = None,
    max_components: int | None = None,
    n_jobs: int | None = None,
) -> Iterator[None]:
    """Answer the questions asked inside a `with` block under other settings.

    The block is local to the thread or task. What is not given is inherited from the block around
    it.

    Parameters
    ----------
    seed : int, optional
        Of the Monte Carlo draws; 0 outside any block.
    draws : int, optional
        Fixes the number of Monte Carlo draws, which otherwise grows until the answer is accurate.
    max_components : int, optional
        The most components in a `.mixture`; 64 outside any block.
    n_jobs : int, optional
        Spreads the calls of wrapped functions through joblib (-1: all cores); 1 outside any block.

    Returns
    -------
    context manager
        It restores the settings when the block ends.

    Examples
    --------
    >>> import uncertain as un
    >>> with un.settings(max_components=4):
    ...     len(un.uniform(0, 1).mixture) <= 4
    True
    """
    outer = current()
    if n_jobs == 0:
        raise ValueError("n_jobs must not be 0: use 1 for no workers, or -1 for all cores")
    taken = outer.samples_taken if seed is None else itertools.count()
    seed = outer.seed if seed is None else integer("seed", seed, 0)
    draws = outer.draws if draws is None else integer("draws", draws, 16, MAX_DRAWS)
    cap = outer.max_components if max_components is None else max_components
    cap = integer("max_components", cap, 1)
    n_jobs = outer.n_jobs if n_jobs is None else integer("n_jobs", n_jobs)
    token = _current.set(Settings(seed, draws, cap, n_jobs, taken))
    try:
        yield
    finally:
        _current.reset(token)


def generator(seed: Seed) -> "np.random.Generator":
    """A user's random stream. Without a seed each call gets a new one, the same on every run."""
    if seed is None:
        now = current()
        sequence = np.random.SeedSequence(now.seed, spawn_key=(next(now.samples_taken),))
        return np.random.default_rng(sequence)
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.default_rng(integer("seed", seed, 0))
