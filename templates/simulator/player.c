/* Plays a recording into the ADC's pins. It goes by the clock, as a muscle would, so firmware that
 * samples late or at the wrong rate reads the wrong rows. Row 0 is held until the first conversion. */
#include <avr_adc.h>

#include "parts.h"

enum { ADMUX = 0x7C, INTERNAL_REFERENCE = 0xC0, ANALOG_PINS = 8 };

static void feed_conversion(avr_irq_t *irq, uint32_t value, void *param)
{
    chip_t *chip = param;
    avr_t *avr = chip->avr;
    player_t *player = &chip->player;
    uint8_t pin = avr->data[ADMUX] & 0x0F;
    if (pin >= ANALOG_PINS)
        return;
    log_event(&player->conversions, avr->cycle, pin, 0);
    if (!player->rows)
        return;
    if (!player->has_started) {
        /* A little early, because later scans may start sooner after their deadline than this one. */
        player->origin = avr->cycle - player->period / 32;
        player->has_started = true;
    }
    uint64_t row = (avr->cycle - player->origin) / player->period % player->rows;
    uint32_t code = player->codes[row * ANALOG_PINS + pin];
    uint32_t full_scale = (avr->data[ADMUX] & INTERNAL_REFERENCE) == INTERNAL_REFERENCE ? 1100 : avr->avcc;
    uint32_t millivolts = (code * full_scale + 1022) / 1023; /* simavr rounds down, in 1023 steps */
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + pin), millivolts);
}

void player_attach(chip_t *chip)
{
    avr_irq_t *start = avr_io_getirq(chip->avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER);
    avr_irq_register_notify(start, feed_conversion, chip);
}

void chip_play(chip_t *chip, const uint16_t *codes, uint32_t rows, uint32_t period_cycles)
{
    player_t *player = &chip->player;
    if (player->has_started) /* keep in step: row 0 takes the place of the row now playing */
        player->origin = chip->avr->cycle - (chip->avr->cycle - player->origin) % player->period;
    player->codes = codes;
    player->rows = rows;
    player->period = period_cycles;
}
