"""From a recording's own unit to ADC counts."""

from decimal import Decimal

import numpy as np

from emgc.adc import ADC_MAX
from emgc.arrays import Floats, Ints
from emgc.ops.base import Frozen


class Scaling(Frozen):
    """counts = (value - offset) x gain, rounded, within 0..1023. Decimals, so that the file is exact."""

    offset: Decimal = Decimal(0)
    gain: Decimal = Decimal(1)

    @property
    def is_identity(self) -> bool:
        return self.offset == 0 and self.gain == 1

    def to_adc(self, samples: Floats) -> Ints:
        counts = (np.asarray(samples, np.float64) - float(self.offset)) * float(self.gain)
        return np.clip(np.rint(counts), 0, ADC_MAX).astype(np.int64)
