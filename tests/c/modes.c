/* On 32-bit Arm with an FPU, its mode changes no result, whichever way floats are passed. */
#include "check.h"

#if defined __arm__ && defined __ARM_FP
#define N 64
#define MODE_BITS (UINT32_C(7) << 22)

typedef struct {
    double ess, log_mean;
    float places[N], weights[N], estimates[3];
    uint32_t ancestors[N];
    resir_update update;
    float tracked[3];
} results;

/* Neither callback does any arithmetic, which would follow the mode. */
static void scatter(void *particle, resir_noise *noise, void *context) {
    (void)context;
    *(float *)particle = resir_noise_normal(noise);
}

static float itself(const void *particle, void *context) {
    (void)context;
    return *(const float *)particle;
}

/* A tracker's callbacks do round, but in the default mode. */
static void wander(float *state, resir_tracker_noise_f32 *noise, void *context) {
    (void)context;
    *state += 0.3f * resir_tracker_normal_f32(noise);
}

static float near(const float *state, void *context) {
    (void)context;
    return -300.0f * *state * *state;
}

static void track(resir_rng rng, float *estimates) {
    static uint64_t memory[RESIR_TRACKER_WORDS(float, 1, N)];
    resir_tracker_f32 tracker;
    OK(resir_tracker_init_f32(&tracker, 1, N, NULL, memory, COUNT(memory)));
    OK(resir_tracker_start_f32(&tracker, rng, wander, NULL));
    OK(resir_tracker_predict_f32(&tracker, rng, wander, NULL));
    OK(resir_tracker_update_log_likelihood_f32(&tracker, rng, near, NULL, NULL));
    OK(resir_tracker_mean_f32(&tracker, &estimates[0]));
    OK(resir_tracker_covariance_f32(&tracker, &estimates[1]));
    OK(resir_tracker_quantile_f32(&tracker, 0, 0.3f, &estimates[2]));
}

static void compute(results *r) {
    static uint32_t words[RESIR_FILTER_WORDS(N)];
    const size_t key = 0;
    resir_filter filter;
    resir_xorshift state;
    resir_rng rng;
    OK(resir_seed(&rng, &state, 1));
    OK(resir_filter_init(&filter, r->places, sizeof(float), N, words, COUNT(words)));
    OK(resir_filter_start(&filter, rng, scatter, NULL));
    OK(resir_filter_update_log_likelihood(&filter, itself, NULL, &r->update));
    OK(resir_filter_predict(&filter, rng, &key, 1, scatter, NULL));
    OK(resir_filter_update_log_likelihood(&filter, itself, NULL, &r->update));
    OK(resir_filter_mean(&filter, &key, 1, &r->estimates[0]));
    OK(resir_filter_covariance(&filter, &key, 1, &r->estimates[1]));
    OK(resir_filter_circular_mean(&filter, key, &r->estimates[2]));
    OK(resir_filter_weights(&filter, r->weights, N));
    OK(resir_ess_f32(r->weights, N, &r->ess));
    OK(resir_log_mean_weight_log_f32(r->places, N, &r->log_mean));
    OK(resir_resample_log_f32(RESIR_SSP, r->places, N, NULL, 0, rng, N, r->ancestors));
    track(rng, r->tracked);
}

/* Sets FPSCR's rounding direction and flush-to-zero, and returns the old ones. */
static uint32_t swap_mode(uint32_t mode) {
    uint32_t old;
    __asm__ volatile("vmrs %0, fpscr" : "=r"(old) : : "memory");
    __asm__ volatile("vmsr fpscr, %0" : : "r"((old & ~MODE_BITS) | mode) : "memory");
    return old & MODE_BITS;
}

int main(void) {
    static results right, found;
    compute(&right);
    for (uint32_t mode = 1 << 22; mode <= MODE_BITS; mode += 1 << 22) {
        swap_mode(mode);
        compute(&found);
        CHECK(swap_mode(0) == mode);
        CHECK(memcmp((void *)&right, (void *)&found, sizeof right) == 0);
    }
    return 0;
}
#else
int main(void) { return 0; }
#endif
