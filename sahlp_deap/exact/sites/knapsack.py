"""The knapsack problem, with items that may be cut (Dantzig 1957) or not (Horowitz and Sahni 1974)."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, helper, inlined

# With more items, or after more steps, the bound is that of cut items.
MOST_WHOLE_ITEMS, MOST_STEPS = 100, 3000
BUCKETS = 64


class Items(NamedTuple):
    """Room for the items of several knapsacks, each of which has a stretch of it."""

    rate: Floats  # the value for a unit of weight. The lowest is the best.
    weight: Floats
    name: Ints
    taken: Floats
    trial: Ints


def items_for(count: int) -> Items:
    return Items(
        np.zeros(count),
        np.zeros(count),
        np.zeros(count, np.int64),
        np.zeros(count),
        np.zeros(MOST_WHOLE_ITEMS + 1, np.int64),
    )


@helper
def pack(items: Items, first: int, end: int, room: float, is_whole: bool) -> tuple[float, float, float]:
    """Fill a knapsack, which reorders its items and sets `taken`.

    Returns the least value, the least if items may be cut, and the rate of the item that is then cut, or 0.
    """
    cut, left, value = _first_too_many(items, first, end, room), room, 0.0
    for item in range(first, end):
        items.taken[item] = 1.0 if item < cut else 0.0
        left -= items.taken[item] * items.weight[item]
        value += items.taken[item] * items.weight[item] * items.rate[item]
    if cut == end:
        return value, value, 0.0
    rate = items.rate[cut]
    items.taken[cut], value = max(left, 0.0) / items.weight[cut], value + max(left, 0.0) * rate
    if is_whole and end - first <= MOST_WHOLE_ITEMS:
        return _pack_whole(items, first, end, room, value), value, rate
    return value, value, rate


@helper
def _first_too_many(items: Items, first: int, end: int, room: float) -> int:
    """Bring the best items that fit to the front, by quickselect, and return the place of the next best."""
    total = 0.0
    for item in range(first, end):
        total += items.weight[item]
    if total <= room:
        return end
    if end - first > 4 * BUCKETS:
        first, end, room = _narrowed(items, first, end, room)
    while first < end:
        pivot, lower, item, higher, light = items.rate[(first + end) // 2], first, first, end, 0.0
        while item < higher:
            if items.rate[item] < pivot:
                light += items.weight[item]
                _swap(items, item, lower)
                lower, item = lower + 1, item + 1
            elif items.rate[item] > pivot:
                higher -= 1
                _swap(items, item, higher)
            else:
                item += 1
        if light > room:
            end = lower
            continue
        room -= light
        for item in range(lower, higher):
            if items.weight[item] > room:
                return item
            room -= items.weight[item]
        first = higher
    return first


@helper
def _narrowed(items: Items, first: int, end: int, room: float) -> tuple[int, int, float]:
    """Find the few items among which the room ends, by a histogram of rates, which spares a quickselect's branches.

    Better items come before them. Returns their stretch, and the room that is left for them.
    """
    low = high = items.rate[first]
    for item in range(first, end):
        low, high = min(low, items.rate[item]), max(high, items.rate[item])
    scale, weights = (BUCKETS - 1) / max(high - low, 1e-300), items.taken[first : first + BUCKETS]
    weights[:] = 0
    for item in range(first, end):
        weights[np.uint64((items.rate[item] - low) * scale)] += items.weight[item]
    bucket = 0
    while bucket < BUCKETS - 1 and weights[bucket] <= room:
        room, bucket = room - weights[bucket], bucket + 1
    lower = first
    for item in range(first, end):
        is_better = (items.rate[item] - low) * scale < bucket
        _swap(items, item, lower)
        lower += int(is_better)
    higher = lower
    for item in range(lower, end):
        if (items.rate[item] - low) * scale < bucket + 1:
            _swap(items, item, higher)
            higher += 1
    return lower, higher, room


@helper
def _pack_whole(items: Items, first: int, end: int, room: float, relaxed: float) -> float:
    """Search depth first, with the bound of cut items. If that takes too long, it leaves those and their value."""
    for item in range(first + 1, end):
        while item > first and items.rate[item] < items.rate[item - 1]:
            _swap(items, item, item - 1)
            item -= 1
    chosen, depth, item, left, value, least = items.trial, 0, first, room, 0.0, 1.0
    for _ in range(MOST_STEPS):
        bound, spare, stop = value, left, item
        while stop < end and items.weight[stop] <= spare:
            bound, spare, stop = bound + items.rate[stop] * items.weight[stop], spare - items.weight[stop], stop + 1
        if bound + (spare * items.rate[stop] if stop < end else 0.0) < least:
            for each in range(item, stop):
                chosen[depth], depth = each, depth + 1
            value, left, item = bound, spare, stop + 1
            if item < end:
                continue
            if value < least:
                least = value
                for each in range(first, end):
                    items.taken[each] = 0.0
                for place in range(depth):
                    items.taken[chosen[place]] = 1.0
        if depth == 0:
            return least
        depth -= 1
        last = chosen[depth]
        value, left, item = value - items.rate[last] * items.weight[last], left + items.weight[last], last + 1
    for each in range(first, end):
        items.taken[each] = min(max(room, 0.0) / items.weight[each], 1.0)
        room -= items.weight[each]
    return relaxed


@inlined
def _swap(items: Items, one: int, other: int) -> None:
    items.rate[one], items.rate[other] = items.rate[other], items.rate[one]
    items.weight[one], items.weight[other] = items.weight[other], items.weight[one]
    items.name[one], items.name[other] = items.name[other], items.name[one]
    items.taken[one], items.taken[other] = items.taken[other], items.taken[one]
