/* A core whose results and timing are known beforehand, with faults that -D flags switch on. */
#include <stdbool.h>
#include <stdint.h>

#define EMGC_CHANNELS 2
#define EMGC_FEATURES 2
#define EMGC_GESTURES 2

typedef struct {
    uint8_t count;
    int16_t features[EMGC_FEATURES];
    int32_t scores[EMGC_GESTURES];
} emgc_t;

void emgc_init(emgc_t *state);
bool emgc_push(emgc_t *state, const uint16_t adc[EMGC_CHANNELS]);
void emgc_trace(uint8_t signal, const int16_t *samples, uint8_t count);

#define emgc_raw(state) 1
#define emgc_gesture(state) 2
#define emgc_confidence(state) 200
#define emgc_strength(state) 255
#define emgc_features(state) (state)->features
#define emgc_scores(state) (state)->scores
