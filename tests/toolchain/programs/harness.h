/* Each program here takes its deepest path, so the simulator's high-water mark is its true worst case. */
#include <avr/interrupt.h>
#include <avr/io.h>

#include "probe.h"

#define NOINLINE __attribute__((noinline))
#define FRAME(size)                                                                                          \
    volatile uint8_t frame[size];                                                                            \
    frame[0] = frame[size - 1]
#define FINISH()                                                                                             \
    for (;;)                                                                                                 \
    GPIOR0 = PROBE_FINISH

volatile uint8_t sink;
