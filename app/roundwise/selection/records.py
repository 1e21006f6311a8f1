"""State that survives JSON exactly, NumPy arrays included."""

import base64
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator


def _packed(dtype: str) -> tuple[PlainValidator, PlainSerializer]:
    """Base64 of little-endian bytes: unlike JSON numbers, it holds NaN and is quick for a million entries."""

    def load(value: Any) -> NDArray[Any]:
        if isinstance(value, str):
            return np.frombuffer(base64.b64decode(value), dtype=dtype).copy()
        return np.asarray(value, dtype=dtype)

    def dump(array: NDArray[Any]) -> str:
        if array.ndim != 1:
            raise ValueError("only one-dimensional arrays can be stored")
        return base64.b64encode(array.astype(dtype, copy=False).tobytes()).decode()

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
