/* Makes the same calls on a tracker from C and from Rust (peer/), and checks that they give the same
 * bits. On a Cortex-M it also prints their instructions, as twins.c does. */
#include <stdbool.h>

#include "check.h"

#define N 256
#define FEW (N / 2)

/* The smaller boards have room for one stride, which only a constant size links alone. */
#if defined __arm__ && !defined __ARM_ARCH_7EM__
#define WIDEST 3
#define SIZE(dimensions) USED
#else
#define WIDEST 16
#define SIZE(dimensions) dimensions
#endif

#ifdef __arm__
uint32_t board_instructions(void);
#else
#define board_instructions() 0
#endif

static struct {
    uint64_t words[RESIR_TRACKER_WORDS(double, WIDEST, FEW) + 1], spare[FEW * (WIDEST + 1)];
} memory;
static resir_xorshift generator;
static resir_rng rng;
static uint32_t hash;

static void seed(void) {
    OK(resir_seed(&rng, &generator, 1));
    hash = 1;
}

static void note(uint32_t word) { hash = (hash ^ word ^ hash >> 15) * 0x01000193; }

static void note_number(double number) {
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    note((uint32_t)bits);
    note((uint32_t)(bits >> 32));
}

/* The generator must have gone as far, too. */
static uint32_t finish(void) {
    note(rng.next(rng.context));
    return hash;
}

#define REAL float
#define T(name) name##_f32
#define USED 3
#include "tour.h"

#define REAL double
#define T(name) name##_f64
#define USED 2
#include "tour.h"

bool peer_tracker_steps(void *states, void *words, resir_xorshift *rng, const float *sharpness,
                        void (*lap)(const float *mean));

static uint32_t laps[8], *next_lap = laps;

static void lap(const float *mean) {
    *next_lap++ = board_instructions();
    for (int axis = 0; axis < 3; axis++) note_number(mean[axis]);
    (void)board_instructions();
}

/* The model is next to nothing, which is the worst case for C. The first step needs no renewal. The
 * second's reading leaves the weights uneven, so the third begins with one. */
static void costs(void) {
    static const uint8_t angles[] = {0, 0, 1};
    float sharpness[] = {0.001f, 0.25f, 0.001f}, mean[3] = {0};
    uint64_t *all = (uint64_t *)&memory;
    resir_tracker_f32 tracker;
    resir_tracker_update_f32 updates[3];

    seed();
    CHECK(peer_tracker_steps(all, &all[2 * N], &generator, sharpness, lap));
    const uint32_t rust = finish();
    seed();
    OK(resir_tracker_init_f32(&tracker, 3, N, angles, all, sizeof memory / sizeof *all));
    OK(resir_tracker_start_f32(&tracker, rng, scatter_f32, NULL));
    lap(mean);
    for (int step = 0; step < 3; step++) {
        OK(resir_tracker_predict_f32(&tracker, rng, wander_f32, NULL));
        OK(resir_tracker_update_log_likelihood_f32(&tracker, rng, mirrored_f32, &sharpness[step], &updates[step]));
        OK(resir_tracker_mean_f32(&tracker, mean));
        lap(mean);
    }
    CHECK(finish() == rust && updates[0].stages == 1 && updates[2].ess > 1.5f * updates[1].ess);
    if (laps[1] == 0) return;
    printf("tracker %d %lu %lu\n", N, (unsigned long)laps[5], (unsigned long)laps[1]);
    printf("tracker-renewing %d %lu %lu\n", N, (unsigned long)laps[7], (unsigned long)laps[3]);
}

int main(void) {
    compare_f32();
    compare_f64();
    costs();
    return 0;
}
