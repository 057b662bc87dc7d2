"""How a kernel's arguments reach its C function.

They are packed into one block of 8-byte words. An array takes a word for the address of its data,
and one for each of its dimensions. A number takes one word. Nothing here depends on how numpy lays
out its own objects.

The block's first word is 0, or else the address of a report. With a report, the C function makes a
trial: it does not run the kernel, but writes down what the kernel would have been given.
"""

from __future__ import annotations

import ctypes
import struct
from typing import Any, TypeAlias

import numpy as np

Signature: TypeAlias = tuple[tuple[str, int], ...]
"""For each argument, the name of its number type and its dimensions."""

_first_byte: Any = ctypes.c_char.from_buffer


def signature_of(arguments: tuple[Any, ...]) -> Signature:
    """Return the types of the arguments. A number is passed as a float64 or an int64."""
    types = []
    for argument in arguments:
        array = np.asarray(argument)
        if (type(argument) is np.ndarray) != (array.ndim > 0) or not array.dtype.isnative:
            raise TypeError("a kernel takes numbers, and plain arrays in this machine's byte order")
        number = "float64" if array.dtype.kind == "f" else "int64"
        types.append((array.dtype.name if array.ndim else number, array.ndim))
    return tuple(types)


def address_of(array: Any) -> int:
    """Return the address of an array's data."""
    if not array.flags.c_contiguous:
        raise TypeError("a kernel's arrays must be C-contiguous")
    return int(array.ctypes.data)


class CFunction:
    """A kernel's C function at an address. It is called with the kernel's own arguments."""

    def __init__(self, address: int, signature: Signature) -> None:
        if not address:
            raise LookupError("the object code lacks its function")
        self._signature = signature
        codes = [
            "Q" + "q" * rank if rank else "d" if dtype == "float64" else "q"
            for dtype, rank in signature
        ]
        self._pack = struct.Struct("=Q" + "".join(codes)).pack
        # The block is passed three times, to be read as addresses, whole numbers and floats.
        self._function = ctypes.CFUNCTYPE(None, *[ctypes.c_char_p] * 3)(address)

    def __call__(self, arguments: tuple[Any, ...], report: int = 0) -> None:
        words = [report]
        for argument in arguments:
            if type(argument) is np.ndarray:
                try:  # This is several times as quick as `address_of`.
                    words.append(ctypes.addressof(_first_byte(argument)))
                except (TypeError, ValueError):  # The array is read-only, empty or has gaps.
                    words.append(address_of(argument))
                words += argument.shape
            else:
                words.append(argument)
        block = self._pack(*words)
        self._function(block, block, block)

    def passes_trial(self) -> bool:
        """Return whether the function runs, and sees made-up arguments as they are.

        It must report each number, and each array's shape and last value.
        """
        arguments: list[Any] = []
        expected: list[float] = []
        for place, (dtype, rank) in enumerate(self._signature, start=1):
            array = np.zeros([place + 1, *range(2, rank + 1)][:rank], dtype)
            array.flat[-1] = place + 0.5  # A whole number or a truth value keeps what it can.
            arguments.append(array if rank else array.item())
            expected += [*array.shape, float(array.flat[-1])]
        report = np.zeros(len(expected))
        self(tuple(arguments), address_of(report))
        return bool(report.tolist() == expected)
