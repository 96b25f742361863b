"""Serving plotly.js from the `plotly` package, without the sample data beside it."""

import importlib.util
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.contrib.staticfiles.finders import BaseFinder
from django.core.files.storage import FileSystemStorage

_NAME = "plotly.min.js"


class _PlotlyStorage(FileSystemStorage):
    prefix = "plotly"


class PlotlyFinder(BaseFinder):
    def __init__(self) -> None:
        package: Any = importlib.util.find_spec("plotly")
        self.storage = _PlotlyStorage(Path(package.origin).with_name("package_data"))

    def find(self, path: str, find_all: bool = False, **kwargs: Any) -> Any:
        if path != f"{self.storage.prefix}/{_NAME}":
            return []
        return [self.storage.path(_NAME)] if find_all else self.storage.path(_NAME)

    def list(self, ignore_patterns: Any) -> Iterator[tuple[str, FileSystemStorage]]:
        yield _NAME, self.storage
