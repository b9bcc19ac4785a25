/* A sensor, a tracker's limits and count, and a smoother refuse bad arguments and stale copies. */
#include <math.h>

#include "check.h"

#define N 32
#define D 2
#define STRIDE RESIR_TRACKER_STRIDE(D)
#define BARE RESIR_TRACKER_WORDS(float, D, N)
#define WORDS (BARE + RESIR_TRACKER_LIMIT_WORDS(float, D))
#define STEPS RESIR_SMOOTHER_WORDS(float, D, 2)

/* Everything that a call could write, so that one comparison shows that nothing was. */
static struct {
    resir_tracker_f32 tracker;
    resir_smoother_f32 smoother;
    resir_sensor_f32 sensor;
    resir_xorshift state;
    float out[N * STRIDE], logs[N];
    size_t count;
    uint64_t memory[WORDS], steps[STEPS];
} m, before;
static resir_tracker_f32 *const t = &m.tracker;
static resir_smoother_f32 *const s = &m.smoother;
static resir_rng rng;

/* Adds the number in the context, if there is one. */
static void wander(float *state, resir_tracker_noise_f32 *noise, void *drift) {
    for (int axis = 0; axis < D; axis++) state[axis] += resir_tracker_normal_f32(noise);
    if (drift) state[1] += *(float *)drift;
}

static float miss(const float *state, void *context) {
    (void)context;
    return -state[0];
}

static void start(size_t words) {
    OK(resir_seed(&rng, &m.state, 1));
    OK(resir_tracker_init_f32(t, D, N, NULL, m.memory, words));
    OK(resir_tracker_start_f32(t, rng, wander, NULL));
}

static void sensors(void) {
    const float parts[15] = {1, 0, 1, 1, 0, -1};
    start(BARE);
    REFUSED(resir_tracker_update_reading_f32(t, D, rng, &m.sensor, miss, NULL, NULL), RESIR_BAD_ARGUMENT, 4);
    REFUSED(resir_sensor_with_outliers_f32(&m.sensor, 0.5f, 1), RESIR_BAD_ARGUMENT, 1);
    OK(resir_sensor_normal_f32(&m.sensor, 1));
    REFUSED(resir_sensor_normal_f32(NULL, 1), RESIR_NULL_POINTER, 1);
    REFUSED(resir_sensor_normal_f32(&m.sensor, 0), RESIR_BAD_SENSOR, 0);
    REFUSED(resir_sensor_mixture_f32(&m.sensor, NULL, 1), RESIR_NULL_POINTER, 2);
    REFUSED(resir_sensor_mixture_f32(&m.sensor, NULL, 0), RESIR_EMPTY, 0);
    REFUSED(resir_sensor_mixture_f32(&m.sensor, parts, 2), RESIR_BAD_SENSOR, 1);
    REFUSED(resir_sensor_mixture_f32(&m.sensor, parts, 5), RESIR_TOO_LARGE, 0);
    REFUSED(resir_sensor_with_outliers_f32(&m.sensor, NAN, 1), RESIR_BAD_SENSOR, 1);
    REFUSED(resir_sensor_with_outliers_f64(alias(&m.sensor), 0.5, 1), RESIR_BAD_ARGUMENT, 1);
    REFUSED(resir_tracker_update_reading_f32(t, D, rng, NULL, miss, NULL, NULL), RESIR_NULL_POINTER, 4);
    REFUSED(resir_tracker_update_reading_f32(t, D, rng, &m.sensor, NULL, NULL, NULL), RESIR_NULL_POINTER, 5);
    REFUSED(resir_tracker_update_reading_f32(t, D, rng, &m.sensor, miss, NULL, alias(t)), RESIR_OVERLAP, 7);
    REFUSED(resir_tracker_update_reading_f32(t, D + 1, rng, &m.sensor, miss, NULL, NULL), RESIR_BAD_ARGUMENT, 2);
    REFUSED(resir_tracker_start_from_f32(t, 0, rng, m.out, STRIDE, m.logs, 1), RESIR_BAD_ARGUMENT, 2);
    memcpy(&m.memory[1], &m.sensor, sizeof m.sensor);
    REFUSED(resir_tracker_update_reading_f32(t, D, rng, alias(&m.memory[1]), miss, NULL, NULL), RESIR_OVERLAP, 4);
    start(BARE);
    REFUSED(resir_tracker_taken_f32(t, NULL), RESIR_NULL_POINTER, 2);
    REFUSED(resir_tracker_is_lost_f32(t, alias(m.memory)), RESIR_OVERLAP, 2);
    OK(resir_tracker_update_reading_f32(t, D, rng, &m.sensor, miss, NULL, NULL));
}

static void limits(void) {
    const float low[D] = {0, 0}, high[D] = {1, -1};
    float far = 1e7f;
    start(WORDS - 1);
    REFUSED(resir_tracker_set_max_jitter_f32(t, low), RESIR_SHORT_BUFFER, 1);
    REFUSED(resir_tracker_set_bounds_f32(t, low, low), RESIR_SHORT_BUFFER, 1);
    start(WORDS);
    REFUSED(resir_tracker_set_max_jitter_f32(t, NULL), RESIR_NULL_POINTER, 2);
    REFUSED(resir_tracker_set_max_jitter_f32(t, high), RESIR_BAD_LIMIT, 1);
    REFUSED(resir_tracker_set_bounds_f32(t, low, high), RESIR_BAD_LIMIT, 1);
    REFUSED(resir_tracker_set_bounds_f32(t, low, alias(&m.memory[WORDS - 1])), RESIR_OVERLAP, 3);

    resir_tracker_f32 copy = *t;
    OK(resir_tracker_check_digits_f32(t));
    OK(resir_tracker_predict_f32(t, rng, wander, &far));
    REFUSED(resir_tracker_check_digits_f32(t), RESIR_OUT_OF_DIGITS, 1);
    REFUSED(resir_tracker_set_max_jitter_f32(&copy, low), RESIR_OVERLAP, 1);
}

static void counts(void) {
    OK(resir_tracker_init_f32(t, D, N, NULL, m.memory, BARE));
    OK(resir_tracker_len_f32(t, &m.count));
    CHECK(m.count == 0);
    REFUSED(resir_tracker_set_next_len_f32(t, 0), RESIR_EMPTY, 0);
    REFUSED(resir_tracker_set_next_len_f32(t, N + 1), RESIR_TOO_LARGE, 0);
    OK(resir_tracker_set_next_len_f32(t, 5));
    REFUSED(resir_tracker_start_from_f32(t, D, rng, m.out, STRIDE - 1, m.logs, 1), RESIR_SHORT_BUFFER, 4);
    REFUSED(resir_tracker_start_from_f32(t, D, rng, m.out, STRIDE, NULL, 1), RESIR_NULL_POINTER, 6);
    REFUSED(resir_tracker_start_from_f32(t, D, rng, NULL, 0, NULL, 0), RESIR_EMPTY, 0);
    m.out[D] = 1;
    REFUSED(resir_tracker_start_from_f32(t, D, rng, m.out, STRIDE, m.logs, 1), RESIR_BAD_ARGUMENT, 4);
    m.out[D] = 0;
    OK(resir_tracker_start_from_f32(t, D, rng, m.out, STRIDE, m.logs, 1));
    OK(resir_tracker_len_f32(t, &m.count));
    CHECK(m.count == 5);
    OK(resir_tracker_particles_f32(t, m.out, 5 * STRIDE, m.logs, NULL, 5));
    REFUSED(resir_tracker_restore_f32(t, m.out, N * STRIDE, m.logs, N), RESIR_BAD_ARGUMENT, 5);
    OK(resir_tracker_restore_f32(t, m.out, 5 * STRIDE, m.logs, 5));
}

static void meddle(float *state, resir_tracker_noise_f32 *noise, void *context) {
    wander(state, noise, context);
    EXPECT(resir_smoother_smooth_f32(s, t, 0, NULL, NULL, NULL), RESIR_BUSY, 0);
    EXPECT(resir_tracker_mean_f32(t, m.out), RESIR_BUSY, 0);
}

static void part(float *state, resir_tracker_noise_f32 *noise, void *context) {
    wander(state, noise, context);
    state[0] += state[0] > 0 ? 100.0f : -100.0f;
}

static void smoothers(void) {
    start(BARE);
    REFUSED(resir_smoother_predict_f32(s, t, rng, wander, NULL), RESIR_NOT_STARTED, 0);
    REFUSED(resir_smoother_init_f32(s, 25, 1, m.steps, STEPS), RESIR_BAD_ARGUMENT, 2);
    REFUSED(resir_smoother_init_f32(s, D, 0, m.steps, STEPS), RESIR_BAD_ARGUMENT, 3);
    REFUSED(resir_smoother_init_f32(s, D, 2, m.steps, STEPS - 1), RESIR_SHORT_BUFFER, 4);
    REFUSED(resir_smoother_init_f32(s, D, RESIR_WHOLE_RUN, m.steps, 0), RESIR_SHORT_BUFFER, 4);
    REFUSED(resir_smoother_init_f32(s, D, 1, alias(s), STEPS), RESIR_OVERLAP, 4);
    OK(resir_smoother_init_f32(s, D + 1, 1, m.steps, STEPS));
    REFUSED(resir_smoother_predict_f32(s, t, rng, wander, NULL), RESIR_BAD_ARGUMENT, 2);
    OK(resir_smoother_init_f32(s, D, 1, &m.memory[1], STEPS));
    REFUSED(resir_smoother_predict_f32(s, t, rng, wander, NULL), RESIR_OVERLAP, 2);

    start(BARE);
    OK(resir_smoother_init_f32(s, D, RESIR_WHOLE_RUN, m.steps, STEPS));
    REFUSED(resir_smoother_predict_f32(alias(t), t, rng, wander, NULL), RESIR_BAD_ARGUMENT, 1);
    REFUSED(resir_smoother_predict_f32(s, alias(s), rng, wander, NULL), RESIR_BAD_ARGUMENT, 2);
    REFUSED(resir_smoother_predict_f32(s, NULL, rng, wander, NULL), RESIR_NULL_POINTER, 2);
    REFUSED(resir_smoother_predict_f32(s, t, rng, NULL, NULL), RESIR_NULL_POINTER, 4);
    REFUSED(resir_smoother_smooth_f32(s, t, 1, NULL, alias(m.steps), NULL), RESIR_OVERLAP, 5);
    REFUSED(resir_smoother_smooth_f32(s, t, 1, NULL, m.out, m.out), RESIR_OVERLAP, 6);

    resir_smoother_f32 copy = *s;
    OK(resir_smoother_predict_f32(s, t, rng, meddle, NULL));
    REFUSED(resir_smoother_smooth_f32(&copy, t, 0, NULL, NULL, NULL), RESIR_OVERLAP, 1);
    OK(resir_smoother_predict_f32(s, t, rng, part, NULL));
    REFUSED(resir_smoother_predict_f32(s, t, rng, wander, NULL), RESIR_TOO_LARGE, 0);

    /* The newest belief has two modes, and there is no room for the oldest. */
    m.out[2 * D] = 7;
    OK(resir_smoother_smooth_f32(s, t, 2, &m.count, m.out, NULL));
    CHECK(m.count == 2 && isnan(m.out[0]) && isfinite(m.out[D]) && m.out[2 * D] == 7);
    OK(resir_smoother_smooth_f32(s, t, SIZE_MAX, &m.count, NULL, NULL));
    CHECK(m.count == 3);
}

int main(void) {
    sensors();
    limits();
    counts();
    smoothers();
    return 0;
}
