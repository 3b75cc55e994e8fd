/* At the main program's deepest, a handler enables interrupts; at that one's deepest, another comes. */
#include "harness.h"

static volatile uint8_t inner_ran;

NOINLINE void in_inner(void) { FRAME(20); }

ISR(TIMER2_OVF_vect)
{
    in_inner();
    TIMSK2 = 0;
    inner_ran = 1;
}

NOINLINE void in_outer(void)
{
    FRAME(50);
    TCCR2B = 1;
    TIMSK2 = 1;
    while (!inner_ran) {}
}

ISR(TIMER0_OVF_vect)
{
    TIMSK0 = 0;
    sei();
    in_outer();
}

NOINLINE void in_main(void)
{
    FRAME(100);
    TCCR0B = 1;
    TIMSK0 = 1;
    sei();
    while (!inner_ran) {}
}

int main(void)
{
    in_main();
    FINISH();
}
