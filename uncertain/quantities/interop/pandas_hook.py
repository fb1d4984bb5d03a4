"""Registers the pandas dtype as soon as pandas is there, without importing pandas."""

import contextlib
import importlib
import importlib.util
import sys
import warnings
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ...base.warnings import UncertaintyWarning

DTYPE_MODULE = f"{__package__}.pandas_dtype"


def _register() -> None:
    """Never fails, not even where warnings are errors: the program may have no use for it."""
    try:
        importlib.import_module(DTYPE_MODULE)
    except Exception as error:
        message = (
            f'the dtype "uncertain" does not fit this pandas ({error!r}). Its columns will hold '
            "quantities as objects, and branch, clip and compare them by their estimates"
        )
        with contextlib.suppress(UncertaintyWarning):
            warnings.warn(message, UncertaintyWarning, stacklevel=1)


class _AfterPandas:
    """An import finder that waits for pandas, and leaves once pandas has loaded."""

    searching = False

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name != "pandas" or self.searching:
            return None
        self.searching = True
        try:
            spec: Any = importlib.util.find_spec(name)
        finally:
            self.searching = False
        if spec is not None and hasattr(spec.loader, "exec_module"):
            spec.loader = _Loader(spec.loader, self)
        return spec


class _Loader:
    """Takes the place of pandas' loader until that begins its work."""

    def __init__(self, loader: Any, finder: _AfterPandas) -> None:
        self._loader, self._finder = loader, finder

    def __getattr__(self, name: str) -> object:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        module.__loader__ = self._loader
        if module.__spec__ is not None:
            module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        if self._finder in sys.meta_path:
            withdraw()
            _register()


def install() -> None:
    if sys.modules.get("pandas") is None:
        sys.meta_path.insert(0, _AfterPandas())
    else:
        _register()


def withdraw() -> None:
    """A pandas that is imported after this gets no dtype, and keeps quantities as objects."""
    sys.meta_path[:] = [finder for finder in sys.meta_path if not isinstance(finder, _AfterPandas)]
