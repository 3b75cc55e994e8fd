/* The deepest call is reached only through the last entry of a jump table. */
#include "harness.h"

NOINLINE void deep(void) { FRAME(90); }

NOINLINE void choose(uint8_t which)
{
    switch (which) {
    case 0: PORTB = 1; break;
    case 1: PORTC = 2; break;
    case 2: PORTD = 3; break;
    case 3: DDRB = 4; break;
    case 4: DDRC = 5; break;
    case 5: DDRD = 6; break;
    case 6: OCR0A = 7; break;
    case 7: OCR0B = 8; break;
    case 8: OCR2A = 9; break;
    case 9: OCR2B = 10; break;
    case 10: deep(); break;
    }
    sink++;
}

int main(void)
{
    while (sink < 12) choose(sink);
    FINISH();
}
