"""Reading the files of `numpy.savez`, several times as fast as `numpy.load`. A request for a map waits for this."""

import functools
import io
import struct
import zipfile
from typing import Any

import numpy as np
from isal.isal_zlib import crc32

_LOCAL_HEADER_BYTES = 30
_MAGIC = b"\x93NUMPY\x01\x00"


@functools.lru_cache(maxsize=256)
def _layout(header: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    return np.lib.format.read_array_header_1_0(io.BytesIO(header))


def _array(data: memoryview, member: zipfile.ZipInfo) -> np.ndarray:
    start = member.header_offset + _LOCAL_HEADER_BYTES
    start += sum(struct.unpack_from("<HH", data, start - 4))  # its name and its extra field
    content = data[start : start + member.file_size]
    if crc32(content) != member.CRC or content[: len(_MAGIC)] != _MAGIC:
        raise zipfile.BadZipFile(f"The array {member.filename} is damaged.")
    values_start = len(_MAGIC) + 2 + struct.unpack_from("<H", content, len(_MAGIC))[0]
    shape, by_columns, dtype = _layout(bytes(content[len(_MAGIC) : values_start]))
    # `frombuffer` refuses Python objects. The copy is aligned and can be written to.
    return np.frombuffer(content[values_start:], dtype).copy().reshape(shape, order="F" if by_columns else "C")


def read_arrays(data: bytes) -> dict[str, np.ndarray]:
    """Return the arrays by name. A damaged file raises BadZipFile or ValueError."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
        return {member.filename.removesuffix(".npy"): _array(memoryview(data), member) for member in members}
    except (struct.error, NotImplementedError) as error:
        raise zipfile.BadZipFile(str(error)) from None
