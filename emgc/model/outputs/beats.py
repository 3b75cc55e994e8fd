"""The outputs count time in beats of 5 ms, whatever the sampling rate."""

BEAT_HZ = 200
BEAT_MS = 1000 // BEAT_HZ


def beats(milliseconds: int) -> int:
    """Rounded up, so that no pause is shorter and no movement faster than was asked."""
    return -(-milliseconds // BEAT_MS)
