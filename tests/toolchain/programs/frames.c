/* Frames made in each of the compiler's ways, arguments on the stack, and a tail call. */
#include <stdarg.h>

#include "harness.h"

NOINLINE void tiny(void) { FRAME(4); }
NOINLINE void small(void) { FRAME(40); tiny(); sink = 1; }
NOINLINE void medium(void) { FRAME(200); small(); sink = 2; }
NOINLINE void large(void) { FRAME(700); medium(); sink = 3; }
NOINLINE void tail(void) { sink = 4; large(); }

NOINLINE void variadic(int count, ...)
{
    va_list arguments;
    va_start(arguments, count);
    while (count--) sink = va_arg(arguments, long);
    va_end(arguments);
    tail();
    sink = 5;
}

int main(void)
{
    for (uint8_t i = 0; i < 3 + sink % 2; i++) variadic(4, 1L, 2L, 3L, 4L);
    FINISH();
}
