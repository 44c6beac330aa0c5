"""Files that may lie inside archives.

HCP's download is a zip of tar.gz archives, and users unpack none, one or both of these layers.
A `Source` names a file at any of these depths. Archives are only ever read as streams.
"""

import codecs
import gzip
import io
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from gfa.errors import InputError
from gfa.io import limits

TAR_ENDING = r"\.(tar|tar\.gz|tgz)"
GZIP_MAGIC = b"\x1f\x8b"
DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, tarfile.TarError, zipfile.BadZipFile)


@dataclass(frozen=True)
class Source:
    """A file on disk, or the member `zipped` of that file. Either may be a tar archive."""

    path: Path
    zipped: str | None = None

    def __str__(self) -> str:
        return str(self.location)

    @property
    def location(self) -> Path:
        """The path, with a zip taken for a folder."""
        return self.path / self.zipped.lstrip("/") if self.zipped else self.path

    @property
    def is_tar(self) -> bool:
        return bool(re.search(f"{TAR_ENDING}$", self.location.name, re.IGNORECASE))

    @property
    def layers(self) -> int:
        return self.is_tar + (self.zipped is not None)

    def is_named(self, pattern: str) -> bool:
        return _ends_with(self.location.as_posix(), pattern)

    @contextmanager
    def open(self, member: str = ".*") -> Iterator[IO[bytes]]:
        """Yield the file's bytes; of a tar, those of the file whose path ends with `member`."""
        with _explain_damage(self), ExitStack() as stack:
            stream: Any
            if self.zipped:
                archive = stack.enter_context(zipfile.ZipFile(self.path))
                stream = stack.enter_context(self._open_zipped(archive, self.zipped))
            else:
                stream = stack.enter_context(self.path.open("rb"))
            if stream.peek(2).startswith(GZIP_MAGIC):
                stream = stack.enter_context(gzip.open(stream))
            if not self.is_tar:
                yield stream
                return
            tar = stack.enter_context(tarfile.open(fileobj=stream, mode="r:"))
            yield stack.enter_context(self._open_member(tar, member))
            while stream.read(1 << 20):  # gzip checks its checksum only at the very end
                pass

    def read(self, member: str = ".*") -> bytes:
        with self.open(member) as stream:
            content = stream.read(limits.MEMBER_BYTES + 1)
            if len(content) > limits.MEMBER_BYTES:
                raise InputError(
                    f"{self} unpacks to over the limit of {limits.MEMBER_BYTES:,} bytes. "
                    "Check that it is the right file."
                )
            return content

    @contextmanager
    def as_file(self, content: bytes, name: str) -> Iterator[Path]:
        """Lend what was read to a reader that needs a path. Its errors name this source."""
        with TemporaryDirectory() as scratch:
            path = Path(scratch) / name
            path.write_bytes(content)
            try:
                yield path
            except InputError as error:
                raise InputError(str(error).replace(str(path), str(self))) from None

    def _open_zipped(self, archive: zipfile.ZipFile, name: str) -> IO[bytes]:
        try:
            return archive.open(name)
        except RuntimeError as error:  # a password, or a compression that Python lacks
            raise InputError(f"{self.path} cannot be read ({error}). Unzip it first.") from None

    def _open_member(self, tar: tarfile.TarFile, member: str) -> IO[bytes]:
        for entry in tar:
            if entry.isfile() and _ends_with(entry.name, member):
                stream = tar.extractfile(entry)
                assert stream is not None
                return stream
        name = re.sub(r"\[\^/\]\*", "*", member).replace("\\", "")
        raise InputError(
            f"{self} holds no {name}. Check hcp.dimension and hcp.netmats_kind. "
            "If they are right, the archive is incomplete: download it again."
        )


def as_text(stream: Any) -> IO[str]:
    """Decode a file of numbers, which an editor may have saved with a byte-order mark."""
    is_utf16 = stream.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return io.TextIOWrapper(stream, "utf-16" if is_utf16 else "utf-8-sig", errors="replace")


def list_zip(path: Path) -> list[Source]:
    with _explain_damage(Source(path)), zipfile.ZipFile(path) as archive:
        return [Source(path, name) for name in archive.namelist()]


def _ends_with(path: str, pattern: str) -> bool:
    return bool(re.search(f"(^|/)({pattern})$", path, re.IGNORECASE))


@contextmanager
def _explain_damage(source: Source) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        raise InputError(f"{source} is cut off or damaged ({error}). Download it again.") from None
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror or error}.") from None
