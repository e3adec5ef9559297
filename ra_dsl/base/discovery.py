"""Registration by presence: a new term, section, check or command is one new file."""

import importlib
import pkgutil
from collections.abc import Iterator
from functools import cache
from types import ModuleType
from typing import Generic, TypeVar

T = TypeVar("T")

_FEATURES = "ra_dsl.features"
_RESULTS = "results"


def modules_of(package: str) -> list[ModuleType]:
    """Imports every module in a package, and in the packages inside it."""
    path = importlib.import_module(package).__path__
    return [importlib.import_module(found.name) for found in pkgutil.walk_packages(path, f"{package}.")]


def _contents(package: str) -> Iterator[pkgutil.ModuleInfo]:
    return pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}.")


@cache
def _feature_parts() -> list[pkgutil.ModuleInfo]:
    return [part for feature in _contents(_FEATURES) for part in _contents(feature.name)]


@cache
def load_features() -> None:
    """Imports the modules that stand directly in each feature's folder, so that they register themselves."""
    for part in _feature_parts():
        if not part.ispkg and not part.name.endswith(f".{_RESULTS}"):
            importlib.import_module(part.name)


@cache
def load_results() -> None:
    """Imports each feature's `results`, which only a run needs."""
    for part in _feature_parts():
        if part.name.endswith(f".{_RESULTS}"):
            (modules_of if part.ispkg else importlib.import_module)(part.name)


class Extension(Generic[T]):
    """A place where features add to the compiler's work, without the compiler naming them."""

    def __init__(self) -> None:
        self.added: list[T] = []

    def add(self, part: T) -> T:
        """Registers a part. It serves as a decorator."""
        self.added.append(part)
        return part

    def __iter__(self) -> Iterator[T]:
        load_features()
        return iter(self.added)
