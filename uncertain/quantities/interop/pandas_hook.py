"""Registers the pandas dtype as soon as pandas is there, without importing pandas."""

import importlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

DTYPE_MODULE = f"{__package__}.pandas_dtype"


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
        if spec is not None and hasattr(loader := spec.loader, "__dict__"):

            def exec_module(module: ModuleType, load: Any = loader.exec_module) -> None:
                load(module)
                if module.__name__ == "pandas" and self in sys.meta_path:
                    sys.meta_path.remove(self)
                    importlib.import_module(DTYPE_MODULE)

            loader.exec_module = exec_module
        return spec


def install() -> None:
    if sys.modules.get("pandas") is None:
        sys.meta_path.insert(0, _AfterPandas())
    else:
        importlib.import_module(DTYPE_MODULE)


def withdraw() -> None:
    """A pandas that is imported after this gets no dtype, and keeps quantities as objects."""
    sys.meta_path[:] = [finder for finder in sys.meta_path if not isinstance(finder, _AfterPandas)]
