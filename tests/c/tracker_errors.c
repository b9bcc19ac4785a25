/* A tracker refuses bad arguments, stale copies and calls from its own callbacks. */
#include <math.h>

#include "check.h"

#define N 8
#define D 2
#define NUMBERS (N * RESIR_TRACKER_STRIDE(D))
#define WORDS RESIR_TRACKER_WORDS(float, D, N)

/* Everything that a call could write, so that one comparison shows that nothing was. */
static struct {
    resir_tracker_f32 tracker;
    resir_xorshift state;
    resir_tracker_update_f32 update;
    float out[2 * D * D], states[NUMBERS], logs[N];
    size_t count;
    uint64_t memory[WORDS];
} m, before;
static resir_tracker_f32 *const t = &m.tracker;
static resir_rng rng;
static const resir_rng no_rng = {NULL, NULL};

/* Adds the number in the context, if there is one. */
static void wander(float *state, resir_tracker_noise_f32 *noise, void *drift) {
    for (int axis = 0; axis < D; axis++) state[axis] += resir_tracker_normal_f32(noise);
    if (drift) state[1] += *(float *)drift;
}

static float near(const float *state, void *context) {
    return context ? *(float *)context : -0.1f * state[0] * state[0];
}

static void start(void) {
    OK(resir_seed(&rng, &m.state, 1));
    OK(resir_tracker_init_f32(t, D, N, NULL, m.memory, WORDS));
    OK(resir_tracker_start_f32(t, rng, wander, NULL));
}

static float step(resir_tracker_f32 *tracker) {
    float mean[D];
    OK(resir_tracker_predict_f32(tracker, rng, wander, NULL));
    OK(resir_tracker_update_log_likelihood_f32(tracker, rng, near, NULL, NULL));
    OK(resir_tracker_mean_f32(tracker, mean));
    return mean[0];
}

static void setting_up(void) {
    volatile size_t none = 0, too_many = 25;
    OK(resir_seed(&rng, &m.state, 1));
    REFUSED(resir_tracker_start_f32(t, rng, wander, NULL), RESIR_NOT_STARTED, 0);
    REFUSED(resir_tracker_init_f32(NULL, D, N, NULL, m.memory, WORDS), RESIR_NULL_POINTER, 1);
    REFUSED(resir_tracker_init_f32(t, 0, N, NULL, m.memory, WORDS), RESIR_BAD_ARGUMENT, 2);
    REFUSED(resir_tracker_init_f32(t, 25, N, NULL, m.memory, WORDS), RESIR_BAD_ARGUMENT, 2);
    REFUSED(resir_tracker_init_f32(t, none, N, NULL, m.memory, WORDS), RESIR_BAD_ARGUMENT, 2);
    REFUSED(resir_tracker_init_f32(t, too_many, N, NULL, m.memory, WORDS), RESIR_BAD_ARGUMENT, 2);
    REFUSED(resir_tracker_init_f32(t, D, 0, NULL, m.memory, WORDS), RESIR_EMPTY, 0);
    REFUSED(resir_tracker_init_f32(t, D, SIZE_MAX, NULL, m.memory, SIZE_MAX), RESIR_TOO_LARGE, 0);
    REFUSED(resir_tracker_init_f32(t, D, N, NULL, m.memory, WORDS - 1), RESIR_SHORT_BUFFER, 5);
    REFUSED(resir_tracker_init_f64(alias(t), D, N, NULL, m.memory, WORDS), RESIR_SHORT_BUFFER, 5);
    REFUSED(resir_tracker_init_f32(t, D, N, NULL, NULL, WORDS), RESIR_NULL_POINTER, 5);
    REFUSED(resir_tracker_init_f32(t, D, N, NULL, odd(m.memory), WORDS), RESIR_MISALIGNED, 5);
    REFUSED(resir_tracker_init_f32(t, D, N, NULL, alias(t), WORDS), RESIR_OVERLAP, 5);

    OK(resir_tracker_init_f32(t, D, N, NULL, m.memory, WORDS));
    REFUSED(resir_tracker_predict_f32(t, rng, wander, NULL), RESIR_NOT_STARTED, 0);
    REFUSED(resir_tracker_mean_f32(t, m.out), RESIR_NOT_STARTED, 0);
    REFUSED(resir_tracker_start_f32(t, no_rng, wander, NULL), RESIR_NULL_POINTER, 2);
    REFUSED(resir_tracker_start_f32(t, rng, NULL, NULL), RESIR_NULL_POINTER, 3);
    REFUSED(resir_tracker_set_max_stages_f64(alias(t), 1), RESIR_BAD_ARGUMENT, 1);
    memset(t, 0xa5, sizeof *t);
    REFUSED(resir_tracker_start_f32(t, rng, wander, NULL), RESIR_BAD_ARGUMENT, 1);
    CHECK(isnan(resir_tracker_normal_f32(NULL)) && isnan(resir_tracker_uniform_f64(NULL)));
}

static void arguments(void) {
    float *inside = alias(&m.memory[WORDS - 1]);
    start();
    REFUSED(resir_tracker_predict_f32(odd(t), rng, wander, NULL), RESIR_MISALIGNED, 1);
    REFUSED(resir_tracker_predict_f32(t, rng, NULL, NULL), RESIR_NULL_POINTER, 3);
    REFUSED(resir_tracker_predict_normal_f32(t, rng, 17, NULL, NULL), RESIR_BAD_ARGUMENT, 3);
    REFUSED(resir_tracker_predict_normal_f32(t, rng, 16, NULL, NULL), RESIR_NULL_POINTER, 4);
    REFUSED(resir_tracker_update_log_likelihood_f32(t, no_rng, near, NULL, NULL), RESIR_NULL_POINTER, 2);
    REFUSED(resir_tracker_update_log_likelihood_f32(t, rng, near, NULL, alias(t)), RESIR_OVERLAP, 5);
    REFUSED(resir_tracker_update_log_likelihood_batch_f32(t, rng, NULL, NULL, NULL), RESIR_NULL_POINTER, 3);
    REFUSED(resir_tracker_inject_f32(t, rng, N + 1, wander, NULL), RESIR_TOO_LARGE, 0);
    REFUSED(resir_tracker_inject_f32(t, rng, 1, NULL, NULL), RESIR_NULL_POINTER, 4);
    REFUSED(resir_tracker_mean_f32(t, NULL), RESIR_NULL_POINTER, 2);
    REFUSED(resir_tracker_mean_f32(t, inside), RESIR_OVERLAP, 2);
    REFUSED(resir_tracker_covariance_f32(t, inside), RESIR_OVERLAP, 2);
    REFUSED(resir_tracker_quantile_f32(t, D, 0.5f, m.out), RESIR_BAD_ARGUMENT, 2);
    REFUSED(resir_tracker_quantile_f32(t, 0, NAN, m.out), RESIR_BAD_ARGUMENT, 3);
    REFUSED(resir_tracker_quantile_f32(t, 0, 0.5f, inside), RESIR_OVERLAP, 4);
    REFUSED(resir_tracker_modes_f32(t, 1, alias(t), NULL, NULL, NULL), RESIR_OVERLAP, 3);
    REFUSED(resir_tracker_modes_f32(t, 1, NULL, NULL, m.out, m.out + D - 1), RESIR_OVERLAP, 6);
    REFUSED(resir_tracker_modes_f32(t, SIZE_MAX, NULL, NULL, m.out, NULL), RESIR_TOO_LARGE, 0);
    REFUSED(resir_tracker_particles_f32(t, m.states, N * D, NULL, NULL, 0), RESIR_SHORT_BUFFER, 2);
    REFUSED(resir_tracker_particles_f32(t, NULL, 0, NULL, m.logs, N - 1), RESIR_SHORT_BUFFER, 5);
    REFUSED(resir_tracker_particles_f32(t, NULL, 0, m.logs, m.logs, N), RESIR_OVERLAP, 5);

    /* Any result may be declined, and a mean has no padding. */
    m.out[D] = 7.0f;
    OK(resir_tracker_mean_f32(t, m.out));
    OK(resir_tracker_modes_f32(t, 1, NULL, NULL, m.out, NULL));
    OK(resir_tracker_modes_f32(t, SIZE_MAX, &m.count, NULL, NULL, NULL));
    CHECK(m.out[D] == 7.0f && m.count >= 1 && m.count <= N);
    OK(resir_tracker_particles_f32(t, m.states, NUMBERS, NULL, NULL, 0));
    OK(resir_tracker_particles_f32(t, NULL, 0, m.logs, NULL, N));

    REFUSED(resir_tracker_restore_f32(t, m.states, N * D, m.logs, N), RESIR_SHORT_BUFFER, 2);
    REFUSED(resir_tracker_restore_f32(t, m.states, NUMBERS, alias(m.memory), N), RESIR_OVERLAP, 4);
    REFUSED(resir_tracker_restore_f32(t, m.states, NUMBERS, m.logs, N - 1), RESIR_BAD_ARGUMENT, 5);
    m.logs[2] = NAN;
    REFUSED(resir_tracker_restore_f32(t, m.states, NUMBERS, m.logs, N), RESIR_NOT_A_NUMBER, 2);
    m.states[RESIR_TRACKER_STRIDE(D)] = INFINITY;
    REFUSED(resir_tracker_restore_f32(t, m.states, NUMBERS, m.logs, N), RESIR_NOT_FINITE, 1);
    m.states[NUMBERS - 1] = 1.0f;
    REFUSED(resir_tracker_restore_f32(t, m.states, NUMBERS, m.logs, N), RESIR_BAD_ARGUMENT, 2);
}

static void is_stale(resir_tracker_f32 *copy) {
    EXPECT(resir_tracker_predict_f32(copy, rng, wander, NULL), RESIR_OVERLAP, 1);
    EXPECT(resir_tracker_update_log_likelihood_f32(copy, rng, near, NULL, NULL), RESIR_OVERLAP, 1);
    EXPECT(resir_tracker_mean_f32(copy, m.out), RESIR_OVERLAP, 1);
}

static void bad_models(void) {
    float nan = NAN, impossible = -INFINITY;
    start();
    const float mean = step(t);
    start();
    resir_tracker_f32 copy = *t;
    EXPECT(resir_tracker_update_log_likelihood_f32(t, rng, near, &nan, &m.update), RESIR_NOT_A_NUMBER, 0);
    EXPECT(resir_tracker_update_log_likelihood_f32(t, rng, near, &impossible, NULL), RESIR_NO_MASS, 0);
    CHECK(step(&copy) == mean);

    *t = copy;
    EXPECT(resir_tracker_predict_f32(t, rng, wander, &nan), RESIR_NOT_FINITE, 0);
    is_stale(&copy);
    CHECK(isfinite(step(t)));
    EXPECT(resir_tracker_start_f32(t, rng, wander, &nan), RESIR_NOT_FINITE, 0);
    REFUSED(resir_tracker_mean_f32(t, m.out), RESIR_NOT_STARTED, 0);
    REFUSED(resir_tracker_particles_f32(t, NULL, 0, m.logs, NULL, N), RESIR_NOT_STARTED, 0);
}

static void meddle(float *state, resir_tracker_noise_f32 *noise, void *copy) {
    (void)state, (void)noise;
    is_stale(copy);
    EXPECT(resir_tracker_mean_f32(t, m.out), RESIR_BUSY, 0);
    EXPECT(resir_tracker_set_max_stages_f32(t, 1), RESIR_BUSY, 0);
    EXPECT(resir_tracker_start_f32(t, rng, wander, NULL), RESIR_BUSY, 0);
}

static void initialise(float *state, resir_tracker_noise_f32 *noise, void *context) {
    (void)state, (void)noise, (void)context;
    OK(resir_tracker_init_f32(t, 5, N / 2, NULL, m.memory, WORDS));
}

static void copies(void) {
    resir_tracker_f32 copy, homes[3];
    float means[COUNT(homes)];
    start();
    for (size_t i = 0; i < COUNT(homes); i++) means[i] = step(t);
    start();
    for (size_t i = 0; i < COUNT(homes); i++) {
        homes[i] = i > 0 ? homes[i - 1] : *t;
        CHECK(step(&homes[i]) == means[i]);
        is_stale(t);
    }

    /* A stale copy takes the memory back only by starting afresh. */
    CHECK(resir_tracker_restore_f32(t, (const float[NUMBERS]){0}, NUMBERS, (const float[N]){NAN}, N).code);
    step(&homes[2]);
    OK(resir_tracker_start_f32(t, rng, wander, NULL));
    is_stale(&homes[2]);
    copy = *t;
    OK(resir_tracker_predict_f32(t, rng, meddle, &copy));
    is_stale(&copy);

    EXPECT(resir_tracker_predict_f32(t, rng, initialise, NULL), RESIR_BUSY, 0);
    EXPECT(resir_tracker_predict_f32(t, rng, wander, NULL), RESIR_NOT_STARTED, 0);
    OK(resir_tracker_start_f32(t, rng, wander, NULL));
    OK(resir_tracker_mean_f32(t, m.out));
}

/* A copy of a struct that holds the memory too still uses the old place, until it is restored. */
static void moving_the_memory(void) {
    static struct {
        resir_tracker_f32 tracker;
        uint64_t memory[WORDS];
    } old, moved;
    OK(resir_tracker_init_f32(&old.tracker, D, N, NULL, old.memory, WORDS));
    OK(resir_tracker_start_f32(&old.tracker, rng, wander, NULL));
    moved = old;
    const float mean = step(&moved.tracker);
    CHECK(memcmp(old.memory, moved.memory, sizeof old.memory) != 0);
    is_stale(&old.tracker);

    OK(resir_tracker_particles_f32(&moved.tracker, m.states, NUMBERS, m.logs, NULL, N));
    OK(resir_tracker_init_f32(&moved.tracker, D, N, NULL, moved.memory, WORDS));
    OK(resir_tracker_restore_f32(&moved.tracker, m.states, NUMBERS, m.logs, N));
    memset(&old, 0xff, sizeof old);
    OK(resir_tracker_mean_f32(&moved.tracker, m.out));
    CHECK(m.out[0] == mean);
}

static void messages(void) {
    const resir_status all[] = {{RESIR_NOT_STARTED, 0}, {RESIR_BUSY, 0}, {RESIR_OVERLAP, 1}};
    for (size_t i = 0; i < COUNT(all); i++) CHECK(strstr(resir_status_name(all[i]), "tracker") != NULL);
}

int main(void) {
    setting_up();
    arguments();
    bad_models();
    copies();
    moving_the_memory();
    messages();
    return 0;
}
