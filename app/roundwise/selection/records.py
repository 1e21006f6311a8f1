"""State that survives JSON exactly, NumPy arrays included."""

import base64
import zlib
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator

_DEFLATED = "z:"
_DEFLATED_FROM_BYTES = 16_384


def _to_text(raw: bytes) -> str:
    """Every step stores the whole state anew, and PostgreSQL keeps each old one until a vacuum."""
    if len(raw) < _DEFLATED_FROM_BYTES:
        return base64.b64encode(raw).decode()
    return _DEFLATED + base64.b64encode(zlib.compress(raw, level=1)).decode()


def _from_text(text: str) -> bytes:
    raw = base64.b64decode(text.removeprefix(_DEFLATED))
    return zlib.decompress(raw) if text.startswith(_DEFLATED) else raw


def _packed(dtype: str) -> tuple[PlainValidator, PlainSerializer]:
    """Base64 of little-endian bytes: unlike JSON numbers, it holds NaN and is quick for a million entries."""

    def load(value: Any) -> NDArray[Any]:
        if isinstance(value, str):
            return np.frombuffer(_from_text(value), dtype=dtype).copy()
        return np.asarray(value, dtype=dtype)

    def dump(array: NDArray[Any]) -> str:
        if array.ndim != 1:
            raise ValueError("only one-dimensional arrays can be stored")
        return _to_text(array.astype(dtype, copy=False).tobytes())

    return PlainValidator(load), PlainSerializer(dump)


_LOAD_INTS, _DUMP_INTS = _packed("<i4")
_LOAD_FLOATS, _DUMP_FLOATS = _packed("<f8")

Ints = Annotated[NDArray[np.integer[Any]], _LOAD_INTS, _DUMP_INTS]
Floats = Annotated[NDArray[np.float64], _LOAD_FLOATS, _DUMP_FLOATS]
Flags = NDArray[np.bool_]

NO_ITEMS: Ints = np.empty(0, dtype=np.int32)


class Record(BaseModel):
    """The base of everything that is stored between rounds."""

    model_config = ConfigDict(extra="forbid", ser_json_inf_nan="strings")
