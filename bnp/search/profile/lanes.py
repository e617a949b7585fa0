"""Four counters of 15 bits in one word, added, compared and minimized at once."""

from pricing import kernel

LANE = 0xFFFF
ONES = 0x0001_0001_0001_0001
_GUARDS = -0x7FFF_7FFF_7FFF_8000  # the top bit of each lane


@kernel
def within(word: int, limit: int) -> bool:
    """Whether no lane of the word exceeds that of the limit."""
    return ((limit | _GUARDS) - word) & _GUARDS == _GUARDS


@kernel
def lane_min(first: int, second: int) -> int:
    larger = ((first | _GUARDS) - second) & _GUARDS
    return first ^ ((first ^ second) & (larger - ((larger >> 15) & ONES)))
