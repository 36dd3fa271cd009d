"""Published relations. A module here is found by its name, and names its class `RELATION`.

The class is a frozen dataclass, whose fields are the keys of its `[[ground_motion]]` entry.
"""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from gmpe.model import GroundMotionModel


@cache
def relations() -> dict[str, type[GroundMotionModel]]:
    names = sorted(module.name for module in iter_modules(__path__))
    return {name: import_module(f"{__name__}.{name}").RELATION for name in names}
