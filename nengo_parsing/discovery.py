"""Find a package's modules, so that a new parser, command or experiment is one new file."""

import importlib
import pkgutil


def module_names(package: str) -> list[str]:
    """The names of the public modules in a package, without importing them."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    return sorted(module.name for module in found if not module.name.startswith("_"))
