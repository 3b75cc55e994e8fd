"""Limits well above real use, so that a wrong path fails at once and not when the memory is full."""

MAX_FILE_BYTES = 10**9
MAX_TOTAL_BYTES = 2 * 10**9
MAX_FILES = 20_000
MAX_COLUMNS = 512
MAX_VALUES = 250_000_000  # samples times channels, once unpacked or resampled
MAX_CHANNELS = 64
MAX_GESTURES = 64
