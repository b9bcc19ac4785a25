/* Links one use of the library, chosen by SUBJECT, or none. It is only measured. */
#include "resir.h"

#if SUBJECT > 0
static resir_xorshift state;
static resir_rng rng;
#endif
float weights[256];
uint32_t words[RESIR_FILTER_WORDS(256)];
uint64_t scratch[RESIR_SCRATCH_WORDS(256)];
volatile resir_scheme any_scheme;

#if SUBJECT == 8
static void move(void *particle, resir_noise *noise, void *context) {
    (void)context;
    *(float *)particle += resir_noise_normal(noise);
}

static float weigh(const void *particle, void *context) {
    (void)context;
    return *(const float *)particle;
}
#elif SUBJECT > 8
#if SUBJECT != 10
typedef float real;
#define T(name) name##_f32
#else
typedef double real;
#define T(name) name##_f64
#endif
uint64_t memory[RESIR_TRACKER_WORDS(real, 3, 128)];

static void move(real *pose, T(resir_tracker_noise) *noise, void *context) {
    (void)context;
    *pose += T(resir_tracker_normal)(noise);
}

static real weigh(const real *pose, void *context) {
    (void)context;
    return *pose;
}
#endif

int main(void) {
    int32_t code = 0;
#if SUBJECT > 0
    code |= resir_seed(&rng, &state, 1).code;
#endif
#if SUBJECT > 8
    T(resir_tracker) tracker;
    static const size_t dimensions = 3;
    real mean[3];
    code |= T(resir_tracker_init)(&tracker, dimensions, 128, NULL, memory, sizeof memory / sizeof *memory).code;
    code |= T(resir_tracker_start)(&tracker, rng, move, NULL).code;
    code |= T(resir_tracker_predict)(&tracker, rng, move, NULL).code;
    code |= T(resir_tracker_update_log_likelihood)(&tracker, rng, weigh, NULL, NULL).code;
    code |= T(resir_tracker_mean)(&tracker, mean).code;
#if SUBJECT == 11
    T(resir_sensor) sensor;
    code |= T(resir_sensor_normal)(&sensor, 1).code;
    code |= T(resir_tracker_update_reading)(&tracker, dimensions, rng, &sensor, weigh, NULL, NULL).code;
#elif SUBJECT == 12
    T(resir_smoother) smoother;
    code |= T(resir_smoother_init)(&smoother, dimensions, 4, scratch, 256).code;
    code |= T(resir_smoother_predict)(&smoother, &tracker, rng, move, NULL).code;
    code |= T(resir_smoother_smooth)(&smoother, &tracker, 1, NULL, mean, NULL).code;
#endif
#elif SUBJECT == 8
    static const size_t key = 0;
    resir_filter filter;
    resir_update update;
    code |= resir_filter_init(&filter, weights, sizeof *weights, 256, words, 768).code;
    code |= resir_filter_start(&filter, rng, move, NULL).code;
    code |= resir_filter_predict(&filter, rng, &key, 1, move, NULL).code;
    code |= resir_filter_update_log_likelihood(&filter, weigh, NULL, &update).code;
    code |= resir_filter_mean(&filter, &key, 1, &update.ess).code;
#elif SUBJECT == 7
    code |= resir_resample_f32(any_scheme, weights, 256, scratch, 256, rng, 256, words).code;
#elif SUBJECT > 0
    code |= resir_resample_f32(SUBJECT, weights, 256, scratch, 256, rng, 256, words).code;
#endif
    return (int)code;
}
