"""Data in the compact form that assets/unpack.js reads.

A block is deflated and written as base64, so no name in it can be taken for markup.
"""

import base64
import json
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adn._arrays import Floats

_LEAST_EXPONENT, _EXPONENTS, _MANTISSAS = -24, 36, 900
_ABSENT, _ZERO, _FIRST_CODE = 0, 1, 2


def pack(facts: dict[str, Any], arrays: dict[str, NDArray[Any]]) -> str:
    """The length of a JSON header, the header, and then the arrays that it lists."""
    listed = [(name, array.dtype.name, array.size) for name, array in arrays.items()]
    header = json.dumps({"facts": facts, "arrays": listed}, separators=(",", ":"), allow_nan=False).encode()
    parts = [len(header).to_bytes(4, "little"), header, *map(_bytes_of, arrays.values())]
    return base64.b64encode(zlib.compress(b"".join(parts), 4)).decode()


def three_digits(values: Floats) -> NDArray[np.uint16]:
    """Codes for rows of values rounded to three significant digits, so that the page shows true digits.

    Sizes under 1e-24 become zero.
    """
    codes = np.where(np.isfinite(values), np.uint16(_ZERO), np.uint16(_ABSENT))
    for row, coded in zip(values, codes, strict=True):
        shown = np.isfinite(row) & (np.abs(row) >= 10.0**_LEAST_EXPONENT)
        size = np.abs(row[shown])
        exponent = np.floor(np.log10(size))
        # A mantissa that rounds up to 1000 lands on the first code of the next exponent.
        rank = (exponent - _LEAST_EXPONENT) * _MANTISSAS + np.rint(size / 10 ** (exponent - 2)) - 100
        count = _EXPONENTS * _MANTISSAS
        coded[shown] = _FIRST_CODE + rank.clip(0, count - 1) + count * (row[shown] < 0)
    return codes


def listed(values: Floats) -> list[float | None]:
    """Values for JSON, with null for NaN."""
    return [float(f"{value:.7g}") if np.isfinite(value) else None for value in values.tolist()]


def _bytes_of(array: NDArray[Any]) -> bytes:
    """Neighbouring codes are alike, so their differences, low bytes first, deflate to about half."""
    flat = array.ravel()
    if flat.dtype != np.uint16:
        return flat.astype(flat.dtype.newbyteorder("<")).tobytes()
    steps = np.diff(flat, prepend=np.uint16(0)) + np.uint16(128)
    return steps.astype("<u2").view(np.uint8).reshape(-1, 2).T.tobytes()
