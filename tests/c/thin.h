/* A belief with one coordinate equal to another, which the tracker must fit twice over. Those are its
 * deepest calls. stack.c includes this once for each float, as tracker.c does tour.h. */

static void T(twin)(REAL *state, T(resir_tracker_noise) *noise, void *context) {
    (void)context;
    state[0] = state[1] = state[0] + T(resir_tracker_normal)(noise);
    state[2] += T(resir_tracker_normal)(noise);
}

static void T(thin)(size_t dimensions, size_t len) {
    T(resir_tracker) tracker;
    T(resir_smoother) smoother;
    T(resir_sensor) sensor;
    REAL sharpness = 4096;
    OK(T(resir_sensor_normal)(&sensor, (REAL)0.03125));
    OK(T(resir_tracker_init)(&tracker, dimensions, len, NULL, memory.words, COUNT(memory.words)));
    OK(T(resir_smoother_init)(&smoother, dimensions, LAG, memory.steps, COUNT(memory.steps)));
    OK(T(resir_tracker_start)(&tracker, rng, T(twin), NULL));
    for (int step = 0; step < 6; step++) {
        if (step % 2 == 0) OK(T(resir_tracker_predict)(&tracker, rng, T(twin), NULL));
        else OK(T(resir_smoother_predict)(&smoother, &tracker, rng, T(twin), NULL));
        if (step == 4) OK(T(resir_tracker_inject)(&tracker, rng, 8, T(twin), NULL));
        if (step < 3) OK(T(resir_tracker_update_reading)(&tracker, dimensions, rng, &sensor, T(mirrored), &sharpness, NULL));
        else OK(T(resir_tracker_update_log_likelihood)(&tracker, rng, T(mirrored), &sharpness, NULL));
        OK(T(resir_tracker_modes)(&tracker, 1, NULL, NULL, NULL, NULL));
    }
    OK(T(resir_smoother_smooth)(&smoother, &tracker, LAG + 1, NULL, NULL, NULL));
}

#undef REAL
#undef T
