/* What no analysis of this kind can bound. */
#include "harness.h"

NOINLINE void countdown(uint8_t n) { if (n) countdown(n - 1); sink = n; }
NOINLINE void stretchy(uint8_t n) { FRAME(n); }
void (*volatile hook)(uint8_t) = countdown;
NOINLINE void dispatch(void) { hook(sink); sink = 0; }

int main(void)
{
    countdown(sink);
    stretchy(sink + 1);
    dispatch();
    FINISH();
}
