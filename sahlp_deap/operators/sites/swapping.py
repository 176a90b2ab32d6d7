"""Local search for sites without capacities: fast swaps (Resende and Werneck 2007), and iterated kicks.

Each closed site knows its gain, which is what opening it would save. The best swap for one open site then follows from
the lanes of that site's own customers, so a move takes time only for the part of the network that it touches.
"""

from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, helper, inlined, kernel
from sahlp_deap.compiled.threads import is_raised
from sahlp_deap.compiled.vectors import trailing_zeros
from sahlp_deap.operators.random_numbers import below, uniform
from sahlp_deap.operators.sites.lanes import Lanes

NONE = -1
OPEN, QUEUED, LOGGED, TABU, FAR, WORK, PRICED = range(7)  # the places in `counts`
MOST_LOGGED = 400  # moves of one kick and its descent
RELOCATIONS = 0.25  # of the kicks, which open a site anywhere


class Rules(NamedTuple):
    fixed: Floats  # infinite for a site that may not open
    is_forced: Flags
    unserved: Floats  # what each customer costs if none of its lanes leads to an open site
    is_counted: bool  # the number of open sites is given
    rounding: float  # savings below this do not count


class State(NamedTuple):
    is_open: Flags
    opened: Ints  # the open sites in no order, and each one's place there
    place: Ints
    lane: Ints  # that each customer uses; the end of its lanes if it has none
    head: Ints  # each site's customers, as a doubly linked list
    after: Ints
    before: Ints
    gain: Floats
    prefers: Ints  # for each site, a bit for each customer that has it before its own
    extra: Floats  # what a site would save on top of its gain, if the one in hand closed
    touched: Ints
    queue: Ints  # open sites whose customers have changed
    is_queued: Flags
    log: Ints
    counts: Ints
    total: Floats
    rng: Ints


def state_for(lanes: Lanes, sites: int) -> State:
    customers = len(lanes.beyond)

    def whole(size: int) -> Ints:
        return np.zeros(size, np.int32)

    fields: Any = (
        *(np.zeros(sites, np.bool_), whole(sites), whole(sites), lanes.start[:-1].copy()),
        *(whole(sites), whole(customers), whole(customers)),
        *(np.zeros(sites), np.zeros((sites, -(-customers // 64)), np.uint64), np.zeros(sites), whole(sites)),
        *(whole(sites), np.zeros(sites, np.bool_), whole(MOST_LOGGED + 16)),
        *(np.zeros(7, np.int64), np.zeros(1), np.zeros(1, np.uint64)),
    )
    return State(*fields)


@kernel
def search(is_open: Flags, kicks: int, most_work: int, lanes: Lanes, rules: Rules, state: State, halt: Ints) -> bool:
    """Improve a set of sites in place, by a descent and then so many kicks. False if the work ran out first."""
    counts = state.counts
    _load(is_open, lanes, rules, state)
    is_finished = _descend(most_work, lanes, rules, state, halt)
    for _ in range(kicks):
        if counts[WORK] > most_work or is_raised(halt):
            break
        _try_a_kick(lanes, rules, state)
    for site in range(len(is_open)):
        is_open[site] = state.is_open[site]
    return is_finished


@helper
def _load(is_open: Flags, lanes: Lanes, rules: Rules, state: State) -> None:
    """Start afresh, so that no rounding of an earlier search decides anything."""
    for place in range(len(state.counts)):
        state.counts[place] = 0
    state.total[0], state.counts[TABU] = 0.0, NONE
    for site in range(len(is_open)):
        state.is_open[site], state.head[site], state.gain[site], state.is_queued[site] = False, NONE, 0.0, False
        if is_open[site]:
            _note_open(site, rules, state)
    for customer in range(len(state.lane)):
        first, end, word = lanes.start[customer], lanes.start[customer + 1], customer >> 6
        bit, own = np.uint64(1) << np.uint64(customer & 63), first
        while own < end and not is_open[lanes.site[own]]:
            own += 1
        cost = lanes.cost[own] if own < end else rules.unserved[customer]
        for lane in range(first, own):
            state.gain[np.uint64(lanes.site[lane])] += cost - lanes.cost[lane]
        for lane in range(min(own, state.lane[customer]), max(own, state.lane[customer])):
            state.prefers[np.uint64(lanes.site[lane]), word] ^= bit
        state.lane[customer] = own
        state.total[0] += cost
        if own < end:
            _link(customer, lanes.site[own], state)


@helper
def _descend(most_work: int, lanes: Lanes, rules: Rules, state: State, halt: Ints) -> bool:
    counts, before = state.counts, np.inf
    while state.total[0] < before - rules.rounding:
        before, counts[FAR] = state.total[0], _most_gainful(rules, state)
        for place in range(counts[OPEN]):
            _push(state.opened[place], state)
        while counts[QUEUED] or _opens_far(rules, state):
            if counts[WORK] > most_work or is_raised(halt):
                return False
            counts[LOGGED] = 0
            if _opens_far(rules, state):
                _open(counts[FAR], lanes, rules, state)
            else:
                _improve_next(lanes, rules, state)
            if counts[FAR] != NONE and counts[LOGGED] and state.is_open[counts[FAR]]:
                counts[FAR] = _most_gainful(rules, state)
    counts[FAR] = NONE
    return True


@inlined
def _opens_far(rules: Rules, state: State) -> bool:
    far = state.counts[FAR]
    return not rules.is_counted and far != NONE and state.gain[far] - rules.fixed[far] > rules.rounding


@helper
def _most_gainful(rules: Rules, state: State) -> int:
    best, most = NONE, -np.inf
    for site in range(len(state.gain)):
        if state.gain[site] - rules.fixed[site] > most and not state.is_open[site]:
            best, most = site, state.gain[site] - rules.fixed[site]
    state.counts[WORK] += len(state.gain)
    return best


@helper
def _improve_next(lanes: Lanes, rules: Rules, state: State) -> None:
    """Take an open site from the queue, and make the best move that closes it, replaces it or opens one nearby."""
    counts, extra, loss, touched = state.counts, state.extra, 0.0, 0
    counts[QUEUED] -= 1
    leaving = state.queue[counts[QUEUED]]
    state.is_queued[leaving] = False
    if not state.is_open[leaving] or rules.is_forced[leaving]:
        return
    customer = state.head[leaving]
    while customer != NONE:
        first, own, end = lanes.start[customer], state.lane[customer], lanes.start[customer + 1]
        second = _next_open(own, end, lanes, state)
        cost, fallback = lanes.cost[own], lanes.cost[second] if second < end else rules.unserved[customer]
        for lane in range(first, second if fallback > cost else first):
            site, saving = np.uint64(lanes.site[lane]), fallback - max(cost, lanes.cost[lane])
            if extra[site] == 0 and saving > 0:
                state.touched[touched], touched = site, touched + 1
            extra[site] += saving
        loss, customer = loss + fallback - cost, state.after[customer]
        counts[WORK] += 2 * (second - first) + 4
    closing, far = loss - rules.fixed[leaving], counts[FAR]
    lowest, arriving, closes = -rules.rounding, NONE, False
    if not rules.is_counted and counts[OPEN] > 1 and closing < lowest:
        lowest, closes = closing, True
    if far != NONE and not state.is_open[far] and closing + rules.fixed[far] - state.gain[far] < lowest:
        lowest, arriving, closes = closing + rules.fixed[far] - state.gain[far], far, True
    for place in range(touched):
        other = state.touched[place]
        opening, saving, extra[other] = rules.fixed[other] - state.gain[other], extra[other], 0.0
        if other != leaving and other != counts[TABU]:
            if closing + opening - saving < lowest:
                lowest, arriving, closes = closing + opening - saving, other, True
            if not rules.is_counted and opening < lowest:
                lowest, arriving, closes = opening, other, False
    counts[PRICED] += touched + 1
    if arriving != NONE:
        _open(arriving, lanes, rules, state)
    if closes:
        _close(leaving, lanes, rules, state)


@helper
def _try_a_kick(lanes: Lanes, rules: Rules, state: State) -> None:
    """Move a site or a few neighbours, descend from there, and take it all back unless it is no worse."""
    counts, rng, before = state.counts, state.rng, state.total[0]
    counts[LOGGED], leaving = 0, state.opened[below(rng, counts[OPEN])]
    for step in range(1 + below(rng, 3)):
        customer = state.head[leaving]
        for _ in range(below(rng, 6) if customer != NONE else 0):
            customer = customer if state.after[customer] == NONE else state.after[customer]
        arriving, neighbour = _arrival(customer, step == 0 and uniform(rng) < RELOCATIONS, lanes, rules, state)
        may_close, choice = not rules.is_forced[leaving], 0 if rules.is_counted else below(rng, 4)
        if arriving != NONE and choice != 2 and (may_close or not rules.is_counted):
            _open(arriving, lanes, rules, state)
        if may_close and choice != 3 and counts[OPEN] > 1 and (arriving != NONE or not rules.is_counted):
            _close(leaving, lanes, rules, state)
            counts[TABU] = leaving if step == 0 else counts[TABU]
        if neighbour == NONE or not state.is_open[neighbour]:
            break
        leaving = neighbour
    while counts[QUEUED] and counts[LOGGED] < MOST_LOGGED:
        _improve_next(lanes, rules, state)
    counts[TABU] = NONE
    for place in range(counts[LOGGED] - 1 if state.total[0] > before + rules.rounding else -1, -1, -1):
        site, counts[LOGGED] = state.log[place], place
        if state.is_open[site]:
            _close(site, lanes, rules, state)
        else:
            _open(site, lanes, rules, state)
    for place in range(counts[QUEUED]):
        state.is_queued[state.queue[place]] = False
    counts[QUEUED], counts[WORK] = 0, counts[WORK] + 20


@helper
def _arrival(customer: int, is_far: bool, lanes: Lanes, rules: Rules, state: State) -> tuple[int, int]:
    """A closed site for a kick, near a customer or else one that would gain much; and the customer's next open site."""
    best, most = NONE, -np.inf
    if customer == NONE or is_far:
        for _ in range(8):
            site = below(state.rng, len(state.gain))
            if state.gain[site] - rules.fixed[site] > most and not state.is_open[site]:
                best, most = site, state.gain[site] - rules.fixed[site]
        return best, NONE
    first, end = lanes.start[customer], lanes.start[customer + 1]
    second = _next_open(state.lane[customer], end, lanes, state)
    site = lanes.site[first + below(state.rng, min(2 * (second - first) + 2, end - first))]
    return NONE if state.is_open[site] else site, lanes.site[second] if second < end else NONE


@helper
def _open(site: int, lanes: Lanes, rules: Rules, state: State) -> None:
    _note_open(site, rules, state)
    _log(site, state)
    _push(site, state)
    for word in range(state.prefers.shape[1]):
        bits = state.prefers[site, word]
        while bits:
            customer = 64 * word + np.int64(trailing_zeros(bits))
            lane, bits = lanes.start[customer], bits & (bits - np.uint64(1))
            while lanes.site[lane] != site:
                lane += 1
            _move(customer, lane, lanes, rules, state)


@helper
def _close(site: int, lanes: Lanes, rules: Rules, state: State) -> None:
    state.counts[OPEN] -= 1
    last = state.opened[state.counts[OPEN]]
    state.opened[state.place[site]], state.place[last], state.is_open[site] = last, state.place[site], False
    state.total[0] -= rules.fixed[site]
    _log(site, state)
    while state.head[site] != NONE:
        customer = np.int64(state.head[site])
        _move(customer, _next_open(state.lane[customer], lanes.start[customer + 1], lanes, state), lanes, rules, state)


@helper
def _move(customer: Any, new: int, lanes: Lanes, rules: Rules, state: State) -> None:
    """Give a customer another lane, and bring the gains of the sites before either up to date."""
    first, old, end = lanes.start[customer], state.lane[customer], lanes.start[customer + 1]
    was = lanes.cost[old] if old < end else rules.unserved[customer]
    now = lanes.cost[new] if new < end else rules.unserved[customer]
    for lane in range(first, min(old, new)):
        state.gain[np.uint64(lanes.site[lane])] += now - was
    sign, higher, bit = 1.0 if new > old else -1.0, max(was, now), np.uint64(1) << np.uint64(customer & 63)
    for lane in range(min(old, new), max(old, new)):
        site = np.uint64(lanes.site[lane])
        state.gain[site] += sign * (higher - lanes.cost[lane])
        state.prefers[site, customer >> 6] ^= bit
    if old < end:
        following, previous = state.after[customer], state.before[customer]
        if following != NONE:
            state.before[following] = previous
        if previous == NONE:
            state.head[lanes.site[old]] = following
        else:
            state.after[previous] = following
        _push(lanes.site[old], state)
    if new < end:
        _link(customer, lanes.site[new], state)
        _push(lanes.site[new], state)
    state.lane[customer] = new
    state.total[0] += now - was
    state.counts[WORK] += 2 * (max(old, new) - first) + 8


@inlined
def _next_open(lane: int, end: int, lanes: Lanes, state: State) -> int:
    lane += 1
    while lane < end and not state.is_open[np.uint64(lanes.site[lane])]:
        lane += 1
    return lane


@inlined
def _note_open(site: int, rules: Rules, state: State) -> None:
    state.is_open[site], state.opened[state.counts[OPEN]], state.place[site] = True, site, state.counts[OPEN]
    state.counts[OPEN] += 1
    state.total[0] += rules.fixed[site]


@inlined
def _link(customer: int, site: int, state: State) -> None:
    state.after[customer], state.before[customer] = state.head[site], NONE
    if state.head[site] != NONE:
        state.before[state.head[site]] = customer
    state.head[site] = customer


@inlined
def _push(site: int, state: State) -> None:
    if not state.is_queued[site]:
        state.is_queued[site], state.queue[state.counts[QUEUED]] = True, site
        state.counts[QUEUED] += 1


@inlined
def _log(site: int, state: State) -> None:
    state.log[state.counts[LOGGED]] = site
    state.counts[LOGGED] += 1
