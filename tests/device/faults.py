"""A serial line that misbehaves on request, and what the tests of the board share."""

import random

import numpy as np

from emgc.device.stream import Gap, Samples
from emgc.toolchain.compare import first_difference

FAULTS = {
    "flipped": lambda byte, rng: [byte ^ 1 << rng.randrange(8)],
    "dropped": lambda byte, rng: [],
    "inserted": lambda byte, rng: [rng.choice([0xF7, rng.randrange(256)]), byte],
}


class FaultyLine:
    """Wraps a transport. It is faithful until damage() or after() is called."""

    def __init__(self, transport):
        self.transport = transport
        self.name = transport.name
        self.set_baud = transport.set_baud
        self.seconds = transport.seconds
        self.faults = 0
        self.noise = b""  # added to the next bytes that are read
        self._rng = random.Random(0)
        self._fault = None
        self._actions = []

    @property
    def baud(self):
        return self.transport.baud

    def damage(self, fault, every, directions=("read", "write")):
        """Damages one byte in `every`, each way."""
        self._fault, self._every = FAULTS[fault], every
        self._countdown = {direction: self._rng.randrange(every) + 1 for direction in directions}

    def after(self, writes, action):
        self._actions = [None] * writes + [action]

    def read(self):
        data = self._pass("read", self.transport.read())
        if data:
            data, self.noise = data + self.noise, b""
        return data

    def write(self, data):
        if self._actions and (action := self._actions.pop(0)):
            action()
        self.transport.write(self._pass("write", data))

    def _pass(self, direction, data):
        if not self._fault or direction not in self._countdown:
            return data
        passed = []
        for byte in data:
            self._countdown[direction] -= 1
            if self._countdown[direction]:
                passed.append(byte)
            else:
                passed += self._fault(byte, self._rng)
                self.faults += 1
                self._countdown[direction] = self._rng.randrange(self._every // 2, self._every * 3 // 2)
        return bytes(passed)


def noisy_signal(model, hops, seed=0):
    """Noise that swells and fades, so that the decisions change."""
    length = model.window + hops * model.hop
    rng = np.random.default_rng(seed)
    swell = np.sin(np.linspace(0, 3, length)[:, None] * rng.uniform(1, 4, model.channels)) ** 4
    return np.clip(512 + 250 * swell * rng.standard_normal((length, model.channels)), 0, 1023).astype(
        np.int64
    )


def assert_equals_reference(model, adc, trace):
    assert len(trace.sample) > 0
    assert first_difference(model, model.run(adc), trace) is None


def collect(stream, samples):
    """Everything that a stream gives until that many samples have come."""
    items = []
    while samples > 0:
        arrived = stream.poll()
        samples -= sum(len(item.adc) for item in arrived if isinstance(item, Samples))
        items += arrived
    return items


def assert_every_break_is_marked(items):
    expected = None
    for item in items:
        if isinstance(item, Gap):
            expected = None
        elif isinstance(item, Samples):
            assert expected in (None, item.first)
            expected = item.first + len(item.adc)


def assert_samples_are(items, played):
    blocks = [item for item in items if isinstance(item, Samples)]
    assert blocks
    for block in blocks:
        np.testing.assert_array_equal(
            block.adc, played[(block.first + np.arange(len(block.adc))) % len(played)]
        )
