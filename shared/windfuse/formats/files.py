"""Opening any input file: unpack it, tell its format from its content, and read it."""

import bz2
import gzip
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

from windfuse.formats import all_formats
from windfuse.formats.base import Context
from windfuse.messages.block import Batch, length
from windfuse.site import Site

HEAD_B = 1 << 16


class InputFile:
    """One file's samples, to iterate over once. Its `context` then says what was skipped."""

    def __init__(self, path: str | Path, site: Site, kind: str | None = None) -> None:
        self.path = Path(path)
        source = Path(self.path.name.removesuffix(".gz").removesuffix(".bz2")).stem
        self.context = Context(str(path), source, site, kind)
        try:
            self._raw = self.path.open("rb")
        except OSError as error:
            raise self.context.error(f"cannot read it: {error.strerror}") from None
        self.size_b = os.fstat(self._raw.fileno()).st_size

    @property
    def position_b(self) -> int:
        return self.size_b if self._raw.closed else self._raw.tell()

    def __iter__(self) -> Iterator[Batch]:
        with self._raw:
            try:
                file = self._unpacked()
                head = file.read(HEAD_B)
                file.seek(0)
                if not head.strip():
                    raise self.context.error("the file is empty")
                known = next((f for f in all_formats() if f.recognises(head)), None)
                if not known:
                    raise self.context.error("not a format that windfuse reads")
                yield from (batch for batch in known.read(file, self.context) if length(batch[2]))
            except (EOFError, OSError, zlib.error) as error:
                self.context.mistake("damaged file", f"the file is cut short or damaged: {error}")

    def _unpacked(self) -> BinaryIO:
        magic = self._raw.peek(3)[:3]
        if magic[:2] == b"\x1f\x8b":
            return cast(BinaryIO, gzip.GzipFile(fileobj=self._raw))
        return cast(BinaryIO, bz2.BZ2File(self._raw)) if magic == b"BZh" else self._raw
