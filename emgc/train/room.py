"""How much of a board a model's core may take. The build measures what it does take."""

from typing import NamedTuple

from emgc.model.cost import Estimate
from emgc.targets import Target

# What the firmware around the core takes. Tests hold these to compiled firmware.
_FIRMWARE_SRAM = 450
_FIRMWARE_SRAM_PER_CHANNEL = 12
_CODE_FLASH = 14_000
_SAMPLING_CYCLES = 330
_CONVERSION_CYCLES = 75
_LONGEST_BURST_SECONDS = 0.03  # samples queue up in SRAM meanwhile


class Room(NamedTuple):
    cycles: float  # per hop
    sram_bytes: float
    table_bytes: float

    def holds(self, estimate: Estimate) -> bool:
        return (
            estimate.cycles_per_hop <= self.cycles
            and estimate.sram_bytes <= self.sram_bytes
            and estimate.table_bytes <= self.table_bytes
        )

    def after(self, estimate: Estimate) -> "Room":
        return Room(
            self.cycles - estimate.cycles_per_hop,
            self.sram_bytes - estimate.sram_bytes,
            self.table_bytes - estimate.table_bytes,
        )


def room_on(target: Target, channels: int, rate: int, hop: int, cpu_share: float, sram_share: float) -> Room:
    """The core's part, if the whole firmware may take these shares of the CPU and the SRAM."""
    sampling = hop * (_SAMPLING_CYCLES + _CONVERSION_CYCLES * channels)
    return Room(
        cycles=min(cpu_share * target.f_cpu * hop / rate - sampling, _LONGEST_BURST_SECONDS * target.f_cpu),
        sram_bytes=sram_share * target.sram_bytes - _FIRMWARE_SRAM - _FIRMWARE_SRAM_PER_CHANNEL * channels,
        table_bytes=target.flash_bytes - _CODE_FLASH,
    )
