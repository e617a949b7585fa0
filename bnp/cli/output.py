"""The file behind `--output`."""

import os
from collections.abc import Iterable

from bnp.cli.console import note
from bnp.formats import require_writable, write_atomically
from bnp.formats.atomic import is_stream
from bnp.problem import InputError


class OutputFile:
    """Holds all results so far, whenever the command is stopped. Without a path it does nothing."""

    def __init__(self, path: str | None, inputs: Iterable[str]) -> None:
        self._path = path
        self._text = ""
        self.failed = False
        """Whether the file lacks a result."""
        if path is None:
            return
        if not path:
            raise InputError("--output needs a file name")
        if os.path.isfile(path) and any(os.path.samefile(path, file) for file in inputs):
            raise InputError("--output would overwrite this input file", path)
        require_writable(path)

    def add(self, line: str) -> None:
        """Save one more result. A failure is reported but not raised, so the result is still printed."""
        if self._path is None:
            return
        self._text += line + "\n"
        try:
            write_atomically(self._path, self._text)
        except InputError as error:
            note(f"bnp: error: {error}")
            self.failed = True
        else:
            self.failed = False
            if is_stream(self._path):  # it keeps what it was sent
                self._text = ""
