"""A simulated Arduino: the chip in libsimavr, its bootloader, and a port to reach it by."""
