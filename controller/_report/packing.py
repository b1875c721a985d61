"""Columns of numbers as compact text. assets/motion.js unpacks them."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from controller._road import Array


def packed(columns: Mapping[str, tuple[Array, float, int]]) -> dict[str, Any]:
    """Each comes with its resolution, and how often to take differences, which smooth motion keeps small.

    The bytes of each are sorted by significance, so that the upper ones compress to nearly nothing.
    """
    planes = []
    for values, resolution, order in columns.values():
        whole = np.rint(np.clip(values / resolution, -1e9, 1e9)).astype(np.int64)
        changes = np.diff(whole, order, prepend=[0] * order).astype("<i4")
        planes.append(((changes << 1) ^ (changes >> 31)).view(np.uint8).reshape(-1, 4).T.tobytes())
    return {
        "columns": [[name, resolution, order] for name, (_, resolution, order) in columns.items()],
        "bytes": base64.b64encode(zlib.compress(b"".join(planes), 4)).decode(),
    }
