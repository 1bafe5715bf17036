"""The mathematics, one file per statistic. A module here that defines FAMILY is a test."""

import importlib
import pkgutil

from lookup.family import Family

_modules = [
    importlib.import_module(f"{__name__}.{module.name}")
    for module in pkgutil.iter_modules(__path__)
]
FAMILIES: dict[str, Family] = {module.FAMILY.name: module.FAMILY for module in _modules}
