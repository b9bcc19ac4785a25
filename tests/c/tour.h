/* Every call on a tracker, with each result passed to `note`. tracker.c includes this after voyage.h
 * for each float type REAL, whose suffix T adds to a name. Only the first USED coordinates are ever moved. */

static void T(scatter)(REAL *state, T(resir_tracker_noise) *noise, void *context) {
    (void)context;
    state[0] = 8 * T(resir_tracker_uniform)(noise) - 4;
    for (int axis = 1; axis < USED; axis++) state[axis] = T(resir_tracker_normal)(noise);
}

static void T(wander)(REAL *state, T(resir_tracker_noise) *noise, void *context) {
    (void)context;
    state[0] += (REAL)0.03125 * T(resir_tracker_normal)(noise);
    state[USED - 1] += (REAL)0.5 + (REAL)0.125 * T(resir_tracker_normal)(noise);
}

static void T(drive)(REAL *state, const REAL *normals, void *context) {
    (void)context;
    state[0] += (REAL)0.03125 * normals[0];
    state[USED - 1] += (REAL)0.5 + (REAL)0.125 * normals[1];
}

/* It leaves two modes, at 2 and -2. */
static REAL T(mirrored)(const REAL *state, void *sharpness) {
    REAL miss = state[0] * state[0] - 4;
    return -*(REAL *)sharpness * (miss * miss);
}

static void T(mirror_all)(const REAL *states, size_t stride, size_t len, float *logs, void *sharpness) {
    for (size_t i = 0; i < len; i++) logs[i] = (float)T(mirrored)(&states[i * stride], sharpness);
}

static uint32_t T(tour)(size_t dimensions) {
    const size_t stride = RESIR_TRACKER_STRIDE(dimensions), words = RESIR_TRACKER_WORDS(REAL, dimensions, N);
    static REAL means[2 * WIDEST], covariances[2 * WIDEST * WIDEST];
    REAL *states = (REAL *)memory.spare;
    float *logs = (float *)&states[N * stride], *weights = &logs[N];
    uint8_t angles[WIDEST] = {0};
    uint32_t most_stages = 0;
    size_t most_modes = 0, count;
    T(resir_tracker) tracker;

    angles[USED - 1] = 1;
    OK(resir_seed(&rng, &generator, 1));
    hash = 1;
    memory.words[words] = 7;
    OK(T(resir_tracker_init)(&tracker, dimensions, N, angles, memory.words, words));
    OK(T(resir_tracker_start)(&tracker, rng, T(scatter), NULL));
    for (size_t step = 0; step < 8; step++) {
        REAL sharpness = step % 6 == 0 ? 4096 : 2, quantile;
        T(resir_tracker_update) update;
        OK(T(resir_tracker_set_max_stages)(&tracker, step == 6 ? 2 : 32));
        OK(step < 5 ? T(resir_tracker_predict)(&tracker, rng, T(wander), NULL)
                    : T(resir_tracker_predict_normal)(&tracker, rng, 2, T(drive), NULL));
        if (step == 4) OK(T(resir_tracker_inject)(&tracker, rng, 16, T(scatter), NULL));
        OK(step % 3 == 1 ? T(resir_tracker_update_log_likelihood_batch)(&tracker, rng, T(mirror_all), &sharpness, &update)
                         : T(resir_tracker_update_log_likelihood)(&tracker, rng, T(mirrored), &sharpness, &update));
        note_number(update.ess);
        note_number(update.log_evidence);
        note(update.stages);
        note(update.dropped);
        OK(T(resir_tracker_mean)(&tracker, means));
        V(note_rows)(means, 1, dimensions);
        OK(T(resir_tracker_covariance)(&tracker, covariances));
        V(note_rows)(covariances, dimensions, dimensions);
        OK(T(resir_tracker_quantile)(&tracker, step % USED, 0.25f, &quantile));
        note_number(quantile);
        OK(T(resir_tracker_modes)(&tracker, 2, &count, weights, means, covariances));
        for (size_t mode = 0; mode < count; mode++) {
            note_number(weights[mode]);
            V(note_rows)(&means[mode * dimensions], 1, dimensions);
            V(note_rows)(&covariances[mode * dimensions * dimensions], dimensions, dimensions);
        }
        if (count > most_modes) most_modes = count;
        if (update.stages > most_stages) most_stages = update.stages;

        /* Rust's goes straight on, but this one is saved, wiped and restored at every other step. */
        OK(T(resir_tracker_particles)(&tracker, states, N * stride, logs, weights, N));
        if (step % 2 == 1) continue;
        memset(memory.words, 0xff, words * sizeof *memory.words);
        OK(T(resir_tracker_init)(&tracker, dimensions, N, angles, memory.words, words));
        OK(T(resir_tracker_restore)(&tracker, states, N * stride, logs, N));
    }
    for (size_t i = 0; i < N; i++) {
        V(note_rows)(&states[i * stride], 1, stride);
        note_number(logs[i]);
        note_number(weights[i]);
    }
    CHECK(most_modes == 2 && most_stages > 2 && memory.words[words] == 7);
    note(rng.next(rng.context));
    return hash;
}
