"""Lets pickled simulators find classes whose modules have been renamed."""

import importlib
import sys


def alias_modules(package: str, modules: dict[str, str]) -> None:
    """Register modules under the names that they had in ``package``.

    Call it in that package's ``__init__``, which unpickling imports first.
    """
    for old, new in modules.items():
        sys.modules[f"{package}.{old}"] = importlib.import_module(new, package)
