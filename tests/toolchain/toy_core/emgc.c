#include "emgc.h"

void emgc_init(emgc_t *state)
{
#ifndef FORGETS
    state->count = 0;
#endif
}

#ifdef TIMED
/* Takes ten cycles longer where channel 0 is odd. */
bool emgc_push(emgc_t *state, const uint16_t adc[EMGC_CHANNELS])
{
    __asm__ volatile("lds __tmp_reg__, %0 \n sbrs __tmp_reg__, 0 \n rjmp 1f \n .rept 11 \n nop \n .endr \n 1:" ::"i"(adc));
    return false;
}
#else
/* Decides at every fourth sample. */
bool emgc_push(emgc_t *state, const uint16_t adc[EMGC_CHANNELS])
{
    state->features[0] = (int16_t)-adc[0];
    state->features[1] = (int16_t)adc[1];
    state->scores[0] = (int32_t)adc[0] * -100000;
    state->scores[1] = (int32_t)adc[1] * 100000;
#ifdef EMGC_TRACE
    emgc_trace(0, state->features, 1);
#endif
#ifdef FAULT
    FAULT;
#endif
    return ++state->count % 4 == 0;
}
#endif
