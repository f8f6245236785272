"""The versions of installed packages."""

import importlib.metadata
import re


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:3]))


def version_of(package: str) -> tuple[int, ...]:
    return _numbers(importlib.metadata.version(package))


def require(package: str, oldest: str) -> None:
    """An older tool would fail on some name deep inside its adapter."""
    try:
        found = importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        # It may be there without its metadata. If not, importing it says so.
        return
    if _numbers(found) < _numbers(oldest):
        raise ImportError(f"deferlp.{package} needs {package} {oldest} or later, but {found} is installed")
