/* Times one contestant, with emgc's own probe. contestant.h supplies:
 *   INPUTS             the words of one input
 *   take(i, word)      stores one, in whatever form the contestant likes; not timed
 *   answer()           the job itself; timed
 *   UNUSED_BYTES       of static data that the job does not touch, if there are any
 */
#include "probe.h"

#include "contestant.h"

static int32_t result;

__attribute__((noinline)) static bool run(void)
{
    result = answer();
    return true;
}

void probe_run(void)
{
#ifdef UNUSED_BYTES
    result = UNUSED_BYTES;
    probe_write32(PROBE_SHAPE, &result, 1);
#endif
    for (;;) {
        for (uint16_t i = 0; i < INPUTS; i++) {
            uint16_t word;
            if (!probe_read(&word, 1)) return;
            take(i, word);
        }
        probe_timed(run);
        probe_write32(PROBE_DECISION, &result, 1);
    }
}
