"""What a stage produces."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass
class Artifact:
    data: Mapping[str, np.ndarray]  # by HDF5 path; a stored artifact reads each on first use
    summary: dict[str, Any]  # JSON
    message: str  # what the command prints
    ok: bool = True  # False means exit status 1
