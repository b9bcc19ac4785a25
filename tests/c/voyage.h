/* Readings from a sensor, with limits, a changing count and a smoother. tracker.c includes this as it
 * does tour.h, but here every one of the USED coordinates moves. */

static void V(bell)(REAL *state, T(resir_tracker_noise) *noise, void *context) {
    (void)context;
    for (int axis = 0; axis < USED; axis++) state[axis] = T(resir_tracker_normal)(noise);
}

/* Each coordinate is the rate of the one before. */
static void V(sail)(REAL *state, T(resir_tracker_noise) *noise, void *context) {
    (void)context;
    for (int axis = 0; axis < USED; axis++) {
        if (axis + 1 < USED) state[axis] += (REAL)0.125 * state[axis + 1];
        state[axis] += (REAL)0.0625 * T(resir_tracker_normal)(noise);
    }
}

typedef struct {
    int axis;
    REAL value;
} V(reading);

static REAL V(miss)(const REAL *state, void *context) {
    const V(reading) *reading = context;
    return reading->value - state[reading->axis];
}

/* Notes what is used of `rows` rows of `len` numbers. The rest must be zero. */
static void V(note_rows)(const REAL *numbers, size_t rows, size_t len) {
    for (size_t i = 0; i < rows * len; i++) {
        if (i / len < USED && i % len < USED) note_number(numbers[i]);
        else CHECK(numbers[i] == 0);
    }
}

/* Returns the share that was taken. */
static REAL V(read)(T(resir_tracker) *tracker, size_t dimensions, const T(resir_sensor) *sensor, int axis, REAL value) {
    V(reading) reading = {axis, value};
    T(resir_tracker_update) update;
    REAL taken;
    int32_t lost;
    size_t len;
    OK(T(resir_tracker_update_reading)(tracker, dimensions, rng, sensor, V(miss), &reading, &update));
    OK(T(resir_tracker_taken)(tracker, &taken));
    OK(T(resir_tracker_is_lost)(tracker, &lost));
    OK(T(resir_tracker_len)(tracker, &len));
    OK(T(resir_tracker_check_digits)(tracker));
    note_number(update.ess);
    note_number(update.log_evidence);
    note_number(taken);
    note(update.stages);
    note((uint32_t)lost);
    note((uint32_t)len);
    return taken;
}

static uint32_t V(voyage)(size_t dimensions) {
    const size_t stride = RESIR_TRACKER_STRIDE(dimensions), steps = RESIR_SMOOTHER_WORDS(REAL, dimensions, LAG);
    const size_t words = RESIR_TRACKER_WORDS(REAL, dimensions, N) + RESIR_TRACKER_LIMIT_WORDS(REAL, dimensions);
    static const REAL parts[] = {3, 0, (REAL)0.5, 1, (REAL)0.25, 1};
    static const float logs[] = {0, -1, -2};
    REAL *means = (REAL *)memory.spare, *covariances = &means[(LAG + 1) * dimensions];
    REAL most[WIDEST], lower[WIDEST], upper[WIDEST];
    T(resir_tracker) tracker;
    T(resir_smoother) smoother;
    T(resir_sensor) plain, mixed, sharp;
    size_t count;
    int32_t lost;

    OK(resir_seed(&rng, &generator, 2));
    hash = 1;
    memory.words[words] = memory.steps[steps] = 7;
    OK(T(resir_sensor_normal)(&plain, 1));
    OK(T(resir_sensor_normal)(&sharp, (REAL)0.000244140625));
    OK(T(resir_sensor_mixture)(&mixed, parts, 2));
    OK(T(resir_sensor_with_outliers)(&mixed, (REAL)0.0625, 64));
    OK(T(resir_tracker_init)(&tracker, dimensions, N, NULL, memory.words, words));
    OK(T(resir_smoother_init)(&smoother, dimensions, LAG, memory.steps, steps));
    OK(T(resir_tracker_start)(&tracker, rng, V(bell), NULL));
    for (int step = 0; step < 8; step++) {
        if (step == 3) OK(T(resir_tracker_set_next_len)(&tracker, 96));
        OK(T(resir_smoother_predict)(&smoother, &tracker, rng, V(sail), NULL));
        V(read)(&tracker, dimensions, &plain, 0, (REAL)0.125 * (REAL)step);
        V(read)(&tracker, dimensions, &mixed, USED - 1, (REAL)0.5);
    }
    OK(T(resir_smoother_smooth)(&smoother, &tracker, LAG + 1, &count, means, covariances));
    CHECK(count == LAG + 1);
    for (size_t step = 0; step < count; step++) {
        V(note_rows)(&means[step * dimensions], 1, dimensions);
        V(note_rows)(&covariances[step * dimensions * dimensions], dimensions, dimensions);
    }
    for (int wild = 0; wild < 5; wild++) V(read)(&tracker, dimensions, &mixed, 0, 200);
    OK(T(resir_tracker_is_lost)(&tracker, &lost));
    CHECK(lost == 1);

    for (size_t axis = 0; axis < dimensions; axis++) {
        most[axis] = axis == 0 ? (REAL)0.03125 : (REAL)INFINITY;
        lower[axis] = axis == 1 ? -3 : (REAL)-INFINITY;
        upper[axis] = axis == 1 ? 4 : (REAL)INFINITY;
    }
    OK(T(resir_tracker_set_max_jitter)(&tracker, most));
    OK(T(resir_tracker_set_bounds)(&tracker, lower, upper));
    for (size_t i = 0; i < COUNT(logs) * stride; i++) means[i] = i % stride < USED ? (REAL)(i / stride) : 0;
    OK(T(resir_tracker_start_from)(&tracker, dimensions, rng, means, COUNT(logs) * stride, logs, COUNT(logs)));
    for (int step = 0; step < 3; step++) {
        OK(T(resir_tracker_set_max_stages)(&tracker, step == 2 ? 2 : 32));
        OK(T(resir_smoother_predict)(&smoother, &tracker, rng, V(sail), NULL));
        const REAL taken = V(read)(&tracker, dimensions, step == 0 ? &plain : &sharp, step % 2, (REAL)0.03125);
        CHECK(step < 2 || taken < 1);
    }
    OK(T(resir_tracker_mean)(&tracker, means));
    V(note_rows)(means, 1, dimensions);
    CHECK(memory.words[words] == 7 && memory.steps[steps] == 7);
    note(rng.next(rng.context));
    return hash;
}
