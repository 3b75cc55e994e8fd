/* The compiler's own helpers, which share their prologues and call into each other's middles. */
#include "harness.h"

volatile int64_t wide = -123456789012345, divisor = -12345;
volatile int32_t narrow = -70000;
volatile float real = 1.5f;

int main(void)
{
    narrow = narrow * narrow / (narrow + 3);
    real = real * real / (real + narrow);
    wide = wide * narrow / divisor;
    FINISH();
}
