"""Finding the places of whole numbers in an array, a vector at a time."""

import numpy as np

from sahlp_deap.compiled import Ints, inlined
from sahlp_deap.compiled.vectors import WIDTH, equal_bits, load, trailing_zeros


@inlined
def find(numbers: Ints, first: int, step: int, but: int, found: Ints) -> int:
    """List each place but one at which `numbers` has `first + place * step`, and return their count."""
    count = 0
    for start in range(0, len(numbers), 64):
        bits = _word(numbers, start, first, step) & ~((but >> 6 == start >> 6) << (but & 63))
        count = list_bits(bits, start, found, count)
    return count


@inlined
def list_bits(bits: int, start: int, found: Ints, count: int) -> int:
    """Add the places of the bits to the `count` that are found, numbered from `start`."""
    while bits:
        found[np.uint64(count)] = start + trailing_zeros(bits)
        bits &= bits - 1
        count += 1
    return count


@inlined
def _word(numbers: Ints, start: int, first: int, step: int) -> int:
    bits = 0
    if len(numbers) < WIDTH:
        for place in range(len(numbers)):
            bits |= (numbers[place] == first + place * step) << place
        return bits
    for place in range(start, min(start + 64, len(numbers)), WIDTH):
        inside = min(place, len(numbers) - WIDTH)  # the last vector overlaps the one before
        bits |= equal_bits(load(numbers, inside), first + inside * step, step) >> (place - inside) << (place - start)
    return bits
