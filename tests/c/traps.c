/* Slips that would give wrong results in silence, and the rightful uses that look like them. */
#include <math.h>

#include "check.h"

#include "advice.h"

#define N 64

static const size_t key = 0;
static float places[N];
static uint32_t words[RESIR_FILTER_WORDS(N)];
static resir_xorshift state;
static resir_rng rng;

static uint32_t plain_rand(void *context) {
    (void)context;
    return (uint32_t)rand();
}

/* Whether a weight of 0.3 gets its share of 10,000 draws, to five standard errors of 45.8. */
static int is_fair(uint32_t (*next)(void *)) {
    static const float weights[] = {0.3f, 0.7f};
    const resir_rng source = {next, NULL};
    uint64_t scratch[2];
    uint32_t counts[2];
    srand(1);
    OK(resir_offspring_f32(RESIR_MULTINOMIAL, weights, 2, scratch, 2, source, 10000, counts));
    return abs((int)counts[0] - 3000) < 229;
}

static void scatter(void *particle, resir_noise *noise, void *context) {
    (void)context;
    *(float *)particle = resir_noise_normal(noise);
}

static void wander(void *particle, resir_noise *noise, void *context) {
    (void)context;
    *(float *)particle += resir_noise_normal(noise);
}

static void stay(void *particle, resir_noise *noise, void *context) {
    (void)particle, (void)noise, (void)context;
}

static float near(const void *particle, void *reading) {
    float miss = *(const float *)particle - (reading ? *(float *)reading : 0.5f);
    return -miss * miss;
}

static float near_or_impossible(const void *particle, void *reading) {
    return or_impossible(near(particle, reading));
}

static void one_bin(const void *particle, int32_t *bins, void *context) {
    (void)particle, (void)context;
    bins[0] = 0;
}

static resir_filter started(size_t capacity) {
    resir_filter filter;
    OK(resir_seed(&rng, &state, 1));
    OK(resir_filter_init(&filter, places, sizeof *places, capacity, words, COUNT(words)));
    OK(resir_filter_start(&filter, rng, scatter, NULL));
    return filter;
}

static float step(resir_filter *filter) {
    float mean;
    OK(resir_filter_predict(filter, rng, &key, 1, wander, NULL));
    OK(resir_filter_update_log_likelihood(filter, near, NULL, NULL));
    OK(resir_filter_mean(filter, &key, 1, &mean));
    return mean;
}

static void is_stale(resir_filter *copy) {
    float mean;
    uint32_t parents[N];
    EXPECT(resir_filter_predict(copy, rng, &key, 1, wander, NULL), RESIR_OVERLAP, 1);
    EXPECT(resir_filter_update_log_likelihood(copy, near, NULL, NULL), RESIR_OVERLAP, 1);
    EXPECT(resir_filter_inject(copy, rng, 1, scatter, NULL), RESIR_OVERLAP, 1);
    EXPECT(resir_filter_parents(copy, parents, N), RESIR_OVERLAP, 1);
    CHECK(strstr(resir_status_name(resir_filter_mean(copy, &key, 1, &mean)), "a copy") != NULL);
}

static void use_a_copy(void *particle, resir_noise *noise, void *copy) {
    (void)particle, (void)noise;
    is_stale(copy);
}

static void copies(size_t capacity) {
    resir_filter filter = started(capacity), copy = filter;
    for (int calls = 0; calls < 70; calls++) {
        OK(resir_filter_predict(&filter, rng, NULL, 0, stay, NULL));
        is_stale(&copy);
    }
    copy = filter;
    OK(resir_filter_update_log_likelihood(&copy, near, NULL, NULL));
    is_stale(&filter);
    filter = copy;
    OK(resir_filter_inject(&filter, rng, 1, scatter, NULL));
    is_stale(&copy);
    copy = filter;
    OK(resir_filter_predict(&filter, rng, &key, 1, use_a_copy, &copy));

    /* Two filters may take turns at one memory, if each starts afresh. */
    OK(resir_filter_init(&filter, places, sizeof *places, capacity, words, COUNT(words)));
    copy = filter;
    OK(resir_filter_start(&filter, rng, scatter, NULL));
    OK(resir_filter_start(&copy, rng, scatter, NULL));
    is_stale(&filter);
    EXPECT(resir_filter_start_from(&filter, (const float[]){0.0f}, 1), RESIR_NO_MASS, 0);
    is_stale(&filter);
    OK(resir_filter_set_next_len(&filter, 1));
    OK(resir_filter_start(&filter, rng, scatter, NULL));
    step(&filter);
    is_stale(&copy);
}

static void moves(void) {
    float means[4], mean, nan = NAN, saved_places[N];
    uint32_t saved_words[COUNT(words)];
    size_t bins;
    resir_filter filter = started(N), homes[COUNT(means)];
    for (size_t i = 0; i < COUNT(means); i++) means[i] = step(&filter);

    filter = started(N);
    for (size_t i = 0; i < COUNT(means); i++) {
        homes[i] = i > 0 ? homes[i - 1] : filter;
        CHECK(step(&homes[i]) == means[i]);
        /* A copy that changes nothing leaves the other good. */
        filter = homes[i];
        OK(resir_filter_mean(&filter, &key, 1, &mean));
        OK(resir_filter_occupied_bins(&filter, one_bin, NULL, 1, &bins));
        EXPECT(resir_filter_update_log_likelihood(&filter, near, &nan, NULL), RESIR_NOT_A_NUMBER, 0);
    }

    /* A copy of all its memory can be put back. */
    const resir_filter saved = filter = started(N);
    const resir_xorshift saved_state = state;
    memcpy(saved_places, places, sizeof places);
    memcpy(saved_words, words, sizeof words);
    step(&filter);
    filter = saved;
    state = saved_state;
    memcpy(places, saved_places, sizeof places);
    memcpy(words, saved_words, sizeof words);
    CHECK(step(&filter) == means[0]);
}

static resir_filter interrupted;

static void initialise(void *particle, resir_noise *noise, void *filter) {
    (void)noise;
    if (particle != places) return;
    interrupted = *(resir_filter *)filter;
    OK(resir_filter_init(filter, places, sizeof *places, N / 2, words, COUNT(words)));
}

static void init_from_a_callback(void) {
    resir_filter filter = started(N);
    EXPECT(resir_filter_predict(&filter, rng, &key, 1, initialise, &filter), RESIR_BUSY, 0);
    EXPECT(resir_filter_predict(&filter, rng, &key, 1, wander, NULL), RESIR_NOT_STARTED, 0);
    EXPECT(resir_filter_start(&filter, rng, initialise, &filter), RESIR_BUSY, 0);
    OK(resir_filter_start(&filter, rng, scatter, NULL));
    step(&filter);

    /* A reset in the middle of a call leaves a filter like this one. */
    EXPECT(resir_filter_start(&interrupted, rng, scatter, NULL), RESIR_BUSY, 0);
    OK(resir_filter_init(&interrupted, places, sizeof *places, N, words, COUNT(words)));
    OK(resir_filter_start(&interrupted, rng, scatter, NULL));
}

static void broken_particle(float broken, size_t slot) {
    float mean, variance, nan = NAN;
    resir_filter filter = started(N);
    places[slot] = broken;
    OK(resir_filter_predict(&filter, rng, &key, 1, wander, NULL));
    EXPECT(resir_filter_update_log_likelihood(&filter, near_or_impossible, &nan, NULL), RESIR_NO_MASS, 0);
    OK(resir_filter_update_log_likelihood(&filter, near_or_impossible, NULL, NULL));
    OK(resir_filter_mean(&filter, &key, 1, &mean));
    OK(resir_filter_covariance(&filter, &key, 1, &variance));
    CHECK(isfinite(mean) && isfinite(variance));
    step(&filter);
    for (size_t i = 0; i < N; i++) CHECK(isfinite(places[i]));
}

/* The estimates of a cloud that is far from zero for its spread. */
static void far_cloud(float place) {
    float mean, variance;
    const resir_filter filter = started(N);
    for (size_t i = 0; i < N; i++) places[i] = place;
    OK(resir_filter_mean(&filter, &key, 1, &mean));
    OK(resir_filter_covariance(&filter, &key, 1, &variance));
    CHECK(mean == place && variance == 0.0f);
}

/* A declined result changes nothing else. */
static void null_results(void) {
    resir_update update;
    resir_filter filter = started(N);
    OK(resir_filter_update_log_likelihood(&filter, near, NULL, &update));
    const float mean = step(&filter);
    filter = started(N);
    OK(resir_filter_update_log_likelihood(&filter, near, NULL, NULL));
    CHECK(step(&filter) == mean);
    EXPECT(resir_filter_update_likelihood(&filter, near, NULL, NULL), RESIR_NEGATIVE, 0);
}

int main(void) {
    CHECK(is_fair(from_rand) && !is_fair(plain_rand));
    copies(1);
    copies(N - 1);
    copies(N);
    moves();
    init_from_a_callback();
    broken_particle(NAN, 0);
    broken_particle(-NAN, N / 2);
    broken_particle(INFINITY, N - 1);
    far_cloud(5400003.0f);
    far_cloud(1e37f);
    null_results();
    return 0;
}
