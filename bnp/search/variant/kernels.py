"""One depth-first search: first the options, then the counts of each pattern from the last to the first."""

from bnp.search.variant.state import MEASURES, NEVER, Filling, Problem, Profile
from pricing import kernel
from pricing.compiled import inlined


@kernel
def search(problem: Problem, profile: Profile, filling: Filling, depth: int, ceiling: int, steps: int) -> int:
    """Go on among the plans of cost up to `ceiling`. Returns −1 at the end, or the last depth at a plan."""
    patterns, items = len(profile.option), len(problem.slack)
    if depth >= patterns and profile.cost[patterns] > ceiling:
        depth = patterns - 1
    done, item = divmod(max(depth - patterns, 0), items)
    while steps > 0 and depth >= 0 and done < patterns:
        steps, j = steps - 1, patterns - 1 - done
        if depth < patterns:
            steps -= 3
            if not _next_option(problem, profile, filling, depth, ceiling):
                profile.option[depth], depth = -1, depth - 1
            elif depth + 1 < patterns:
                _extend_table(problem, profile, depth)
                depth, steps = depth + 1, steps - profile.fewest.shape[1] // 16
            elif _begin_pattern(problem, profile, filling, depth):
                depth += 1
        elif not _next_count(problem, profile, filling, j, item):
            depth -= 1
            done, item = (done - 1, items - 1) if item == 0 and done else (done, max(item - 1, 0))
        elif item + 1 < items:
            depth, item = depth + 1, item + 1
            filling.counts[j, item] = NEVER
        elif j == 0 or _begin_pattern(problem, profile, filling, j - 1):
            depth, done, item = depth + 1, done + 1, 0
    return depth


@inlined
def _next_option(problem: Problem, profile: Profile, filling: Filling, j: int, ceiling: int) -> bool:
    later, rolls = len(profile.option) - 1 - j, problem.max_rolls - profile.rolls[j]
    first = profile.option[j] + 1 if profile.option[j] >= 0 else profile.option[j - 1] if j else 0
    if not later:  # the last pattern must take what the others cannot
        fewest = (problem.totals[0] - profile.roll_room[j, 0]) // max(problem.later_cap[0, 0], 1)
        first = max(first, (fewest - problem.multiplicity[0]) * len(problem.available))
    for option in range(first, len(problem.cost)):
        n, stock, cost = (
            problem.multiplicity[option],
            problem.stock[option],
            profile.cost[j] + problem.cost[option],
        )
        if n * (later + 1) > rolls or profile.cost[j] + (later + 1) * problem.later_cost[option] > ceiling:
            return False
        spare = ceiling - cost - later * problem.setup
        possible = spare >= 0 and profile.stock[j, stock] + n <= problem.available[stock]
        possible &= problem.cap[option, 0] >= 0 and (later > 0 or profile.rolls[j] + n >= problem.min_rolls)
        for k in range(MEASURES if possible else 0):
            missing = problem.totals[k] - profile.roll_room[j, k] - n * problem.cap[option, k]
            possible &= missing <= (rolls - n if later else 0) * problem.later_cap[option, k]
            possible &= max(missing, 0) * problem.later_rate[option, k] <= spare * problem.scale
        if not possible:
            continue
        if not _small_orders_fit(problem, profile, filling, j, n):
            return False
        profile.option[j], profile.cost[j + 1], profile.rolls[j + 1] = option, cost, profile.rolls[j] + n
        for other in range(len(problem.available)):
            profile.stock[j + 1, other] = profile.stock[j, other] + n * (other == stock)
        for k in range(MEASURES):
            profile.room[j + 1, k] = profile.room[j, k] + problem.cap[option, k]
            profile.roll_room[j + 1, k] = profile.roll_room[j, k] + n * problem.cap[option, k]
        return True
    return False


@inlined
def _small_orders_fit(problem: Problem, profile: Profile, filling: Filling, j: int, n: int) -> bool:
    """An order that accepts fewer than n pieces must be cut below j."""
    load = 0
    for item in range(len(problem.slack)):
        least = filling.left[-1, item]
        if least + problem.slack[item] < n:
            pieces = _fewest(problem, profile, j, item, least)
            if pieces == NEVER:
                return False
            load += problem.weights[0, item] * pieces
    return load <= profile.room[j, 0]


@inlined
def _extend_table(problem: Problem, profile: Profile, j: int) -> None:
    n, fewest = problem.multiplicity[profile.option[j]], profile.fewest
    for amount in range(fewest.shape[1]):
        fewest[j + 1, amount] = min(
            fewest[j, amount], fewest[j + 1, amount - n] + 1 if amount >= n else NEVER
        )


@inlined
def _fewest(problem: Problem, profile: Profile, j: int, item: int, left: int) -> int:
    """The fewest pieces with which the patterns below j make from `left` to `left` + slack."""
    if left <= 0 or j == 0:
        return 0 if left <= 0 else NEVER
    largest = problem.multiplicity[profile.option[j - 1]]
    if problem.slack[item] >= largest - 1:
        return -(-left // largest)
    pieces = NEVER
    for amount in range(left, left + problem.slack[item] + 1):
        pieces = min(pieces, profile.fewest[j, amount])
    return pieces


@inlined
def _most(problem: Problem, item: int, left: int, n: int, room: int) -> int:
    count = min((left + problem.slack[item]) // n, room // problem.weights[0, item])
    return min(count, max(-(-left // n), 0)) if problem.lean else count


@inlined
def _begin_pattern(problem: Problem, profile: Profile, filling: Filling, j: int) -> bool:
    option, ahead, weights = profile.option[j], filling.ahead, problem.weights
    n = problem.multiplicity[option]
    for k in range(MEASURES):
        missing = -profile.roll_room[j, k]
        for item in range(len(problem.slack)):
            missing += weights[k, item] * max(filling.left[j + 1, item], 0)
        filling.wanted[j, k] = max(-(-missing // n), 0 if k else problem.least_load[option])
        if filling.wanted[j, k] > problem.cap[option, k]:
            return False
    for item in range(len(problem.slack) - 1, -1, -1):
        below, both, least, most, left = NEVER, NEVER, NEVER, 0, filling.left[j + 1, item]
        for count in range(_most(problem, item, left, n, problem.cap[option, 0]) + 1):
            pieces = _fewest(problem, profile, j, item, left - n * count)
            if pieces < NEVER:
                below, both, least, most = (
                    min(below, pieces),
                    min(both, pieces + count),
                    min(least, count),
                    count,
                )
        if below == NEVER:
            return False
        numbers = (below, both, least, most)
        for k in range(MEASURES):
            for kind in range(4):
                ahead[j, item, k, kind] = ahead[j, item + 1, k, kind] + weights[k, item] * numbers[kind]
            if ahead[j, item, k, 0] > profile.room[j, k] or ahead[j, item, k, 1] > profile.room[j + 1, k]:
                return False
    filling.tied[j, 0] = j + 1 < len(profile.option) and profile.option[j + 1] == option
    filling.counts[j, 0] = NEVER
    return True


@inlined
def _next_count(problem: Problem, profile: Profile, filling: Filling, j: int, item: int) -> bool:
    """Patterns of one option can be swapped, so their counts descend."""
    option, left, ahead = profile.option[j], filling.left[j + 1, item], filling.ahead
    n, first = problem.multiplicity[option], filling.counts[j, item] - 1
    if first == NEVER - 1:
        first = _most(problem, item, left, n, problem.cap[option, 0] - filling.inside[j, item, 0])
        first = min(first, problem.max_pieces - filling.pieces[j, item])
        first *= filling.distinct[j, item] < problem.max_distinct
        first = min(first, filling.counts[j + 1, item]) if filling.tied[j, item] else first
    for count in range(first, -1, -1):
        pieces = _fewest(problem, profile, j, item, left - n * count)
        possible = pieces < NEVER
        for k in range(MEASURES if possible else 0):
            inside = filling.inside[j, item, k] + problem.weights[k, item] * count
            below = filling.below[j, item, k] + problem.weights[k, item] * pieces
            if inside + ahead[j, item + 1, k, 3] < filling.wanted[j, k]:
                return False
            filling.inside[j, item + 1, k], filling.below[j, item + 1, k] = inside, below
            possible &= below + ahead[j, item + 1, k, 0] <= profile.room[j, k]
            possible &= inside + below + ahead[j, item + 1, k, 1] <= profile.room[j + 1, k]
            possible &= inside + ahead[j, item + 1, k, 2] <= problem.cap[option, k]
        if possible:
            filling.counts[j, item], filling.left[j, item] = count, left - n * count
            filling.pieces[j, item + 1] = filling.pieces[j, item] + count
            filling.distinct[j, item + 1] = filling.distinct[j, item] + (count > 0)
            filling.tied[j, item + 1] = filling.tied[j, item] and count == filling.counts[j + 1, item]
            return True
    return False
