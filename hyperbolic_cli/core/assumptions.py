"""The assumptions about floating point that a thread can check (docs/trust.md)."""

import struct

from ..errors import MachineTrouble

# Built from bits and kept in a list, so that no mode and no constant folding has touched them
_OPERANDS = [1.0, *struct.unpack("<3d", struct.pack("<3Q", 970 << 52, 1 << 52, 1))]


def _bits(x: float) -> int:
    return struct.unpack("<Q", struct.pack("<d", x))[0]


def check() -> None:
    """Refuse to compute unless this thread rounds doubles to nearest and underflows gradually."""
    one, unit, least_normal, least = _OPERANDS
    if one + unit != one or one + 1.5 * unit == one or one - 0.25 * unit != one:
        fault = "does not round doubles to nearest"
    elif _bits(0.5 * least_normal) != 1 << 51 or _bits(least + least) != 2:
        fault = "flushes subnormal numbers to zero"
    else:
        return
    raise MachineTrouble(
        f"this process {fault}, so no bound would be valid. Some loaded library has changed the "
        "floating-point mode; those built with -ffast-math do. Run hyp without it."
    )
