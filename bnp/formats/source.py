"""A user's file as text, and errors that point into it."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from bnp.problem import InputError

FilePath = str | os.PathLike[str]

_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
_LONGEST_CAUSE = 300


@dataclass(frozen=True)
class Source:
    """The decoded text of a file, with plain newlines."""

    path: str
    text: str

    @classmethod
    def load(cls, path: FilePath) -> Self:
        file = os.fspath(path)
        try:
            content = Path(file).read_bytes()
        except OSError as error:
            raise InputError(f"cannot read the file: {error.strerror}", file) from None
        return cls(file, _decode(content, file))

    @property
    def name(self) -> str:
        """The name of an instance that states none."""
        return Path(self.path).stem

    @property
    def first_line(self) -> str:
        return self.text.lstrip().partition("\n")[0].rstrip()

    def error(self, cause: str, line: int | None = None) -> InputError:
        if len(cause) > _LONGEST_CAUSE:  # a cause may quote a line of any length
            cause = cause[:_LONGEST_CAUSE] + "..."
        return InputError(cause, self.path, line)

    @contextmanager
    def at(self, line: int | None) -> Iterator[None]:
        """Give input errors that have no place yet this file and line."""
        try:
            yield
        except InputError as error:
            if error.file:
                raise
            raise self.error(error.cause, line) from None


def _decode(content: bytes, file: str) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    text = re.sub(r"\r\n?", "\n", text).removesuffix("\x1a")  # DOS editors end a file with Ctrl-Z
    if _CONTROL_CHARACTER.search(text):
        raise InputError("this is not a text file", file)
    if (position := text.find("\N{REPLACEMENT CHARACTER}")) >= 0:
        raise InputError(
            "the text is not valid UTF-8; save it as UTF-8", file, text.count("\n", 0, position) + 1
        )
    if not text.strip():
        raise InputError("the file is empty", file)
    return text
