/* Makes the same calls from C and from Rust (peer/), and checks that they give the same bits. On a
 * Cortex-M it also prints their instructions, as rows of the table in docs/c.md. */
#include <math.h>
#include <stdbool.h>

#include "check.h"

#define N 256

typedef struct {
    float x, y;
} place;

typedef bool peer_fn(const float *weights, size_t len, resir_xorshift *rng, uint16_t *out);
peer_fn peer_systematic, peer_latin_hypercube;
void *peer_filter(resir_xorshift *rng);
bool peer_step(void *filter, resir_xorshift *rng, float reading, float *mean);
bool peer_tour(void *filter, resir_xorshift *rng, size_t len, void (*note)(uint32_t));

#ifdef __arm__
uint32_t board_instructions(void);
#else
#define board_instructions() 0
#endif

static const size_t fields[] = {RESIR_FIELD(place, x), RESIR_FIELD(place, y)};
static place places[N];
static resir_filter filter;
static resir_xorshift state, peer_state;
static resir_rng rng;
static uint32_t hash;
static union {
    float floats[N];
    uint32_t words[N];
} buffer;

static void seed(void) {
    OK(resir_seed(&rng, &state, 1));
    peer_state = state;
}

static void report(const char *call, size_t len, uint32_t c, uint32_t rust) {
    if (rust > 0) printf("%s %u %lu %lu\n", call, (unsigned)len, (unsigned long)c, (unsigned long)rust);
}

#define RESAMPLE(name, scheme, peer)                                                   \
    do {                                                                               \
        uint16_t theirs[N];                                                            \
        seed();                                                                        \
        (void)board_instructions();                                                    \
        resir_status status = resir_resample_f32(scheme, buffer.floats, len, NULL, 0, rng, len, ours); \
        uint32_t c = board_instructions();                                             \
        bool done = peer(buffer.floats, len, &peer_state, theirs);                     \
        report(name, len, c, board_instructions());                                    \
        OK(status);                                                                    \
        for (size_t i = 0; i < len; i++) CHECK(done && ours[i] == theirs[i]);          \
    } while (0)

static void resample(size_t len, uint32_t *ours) {
    seed();
    for (size_t i = 0; i < len; i++) {
        /* Log-normal weights: twelve uniforms sum to a near enough normal. */
        uint32_t sum = 0;
        for (int term = 0; term < 12; term++) sum += rng.next(rng.context) >> 16;
        buffer.floats[i] = expf((float)sum / 65536.0f - 6.0f);
    }
    RESAMPLE("systematic", RESIR_SYSTEMATIC, peer_systematic);
    RESAMPLE("lhs", RESIR_LATIN_HYPERCUBE, peer_latin_hypercube);
}

static void scatter(void *particle, resir_noise *noise, void *context) {
    place *p = particle;
    (void)context;
    p->x = 4.0f * resir_noise_uniform(noise);
    p->y = resir_noise_normal(noise);
}

static void wander(void *particle, resir_noise *noise, void *context) {
    place *p = particle;
    (void)context;
    p->x += 0.5f + 0.1f * resir_noise_normal(noise);
    p->y += 0.1f * resir_noise_normal(noise);
}

static float log_likelihood(const void *particle, void *reading) {
    const place *p = particle;
    float miss = p->x - *(float *)reading;
    return -2.0f * (miss * miss + p->y * p->y);
}

static float likelihood(const void *particle, void *context) {
    const place *p = particle;
    (void)context;
    return 1.0f / (1.0f + p->y * p->y);
}

static void bin(const void *particle, int32_t *bins, void *context) {
    const place *p = particle;
    (void)context;
    bins[0] = (int32_t)(8.0f * p->x);
    bins[1] = (int32_t)(8.0f * p->y);
}

static void note(uint32_t word) { hash = (hash ^ word ^ hash >> 15) * 0x01000193; }

static void note_floats(const void *values, size_t len) {
    for (size_t i = 0; i < len; i++) {
        uint32_t bits;
        memcpy(&bits, (const char *)values + sizeof bits * i, sizeof bits);
        note(bits);
    }
}

static void tour(size_t len) {
    size_t number;
    resir_update update;
    OK(resir_filter_set_next_len(&filter, len));
    OK(resir_filter_predict(&filter, rng, NULL, 0, wander, NULL));
    OK(resir_filter_inject(&filter, rng, len / 8, scatter, NULL));
    OK(resir_filter_len(&filter, &number));
    CHECK(number == len);
    OK(resir_filter_occupied_bins(&filter, bin, NULL, 2, &number));
    OK(resir_kld_bound(number, 0.05f, 0.01f, &number));
    note((uint32_t)number);
    OK(resir_filter_update_likelihood(&filter, likelihood, NULL, &update));
    note_floats(&update, 2);
    OK(resir_filter_covariance(&filter, fields, 2, buffer.floats));
    OK(resir_filter_circular_mean(&filter, fields[0], &buffer.floats[4]));
    note_floats(buffer.floats, 5);
    OK(resir_filter_best(&filter, &number));
    note_floats(&places[number], 2);
    OK(resir_filter_weights(&filter, buffer.floats, N));
    for (size_t i = 0; i < len; i++) {
        note_floats(&places[i], 2);
        note_floats(&buffer.floats[i], 1);
    }
    OK(resir_filter_parents(&filter, buffer.words, N));
    for (size_t i = 0; i < len; i++) note(buffer.words[i]);

    const float weights[] = {1.0f, 0.0f, 3.0f};
    for (int i = 0; i < 3; i++) places[i] = (place){(float)i, 0.5f};
    OK(resir_filter_start_from(&filter, weights, 3));
    for (int step = 0; step < 3; step++) {
        int32_t resampled;
        OK(resir_filter_predict_adaptive(&filter, rng, fields, 2, wander, NULL, 0.5f, &resampled));
        CHECK(resampled == (step == 0));
        OK(resir_filter_update_likelihood(&filter, likelihood, NULL, &update));
        note_floats(&update, 2);
    }
}

int main(void) {
    static uint32_t words[RESIR_FILTER_WORDS(N)];
    resample(64, words);
    resample(N, words);

    seed();
    OK(resir_filter_init(&filter, places, sizeof *places, N, words, COUNT(words)));
    OK(resir_filter_start(&filter, rng, scatter, NULL));
    void *peer = peer_filter(&peer_state);
    const size_t lens[] = {N, N, N, N, N, 77, 1, 200, N};
    for (size_t step = 0; step < COUNT(lens); step++) {
        float reading = 2.5f + 0.5f * (float)step, ours[2], theirs[2];
        resir_update update;
        (void)board_instructions();
        OK(resir_filter_predict(&filter, rng, fields, 2, wander, NULL));
        OK(resir_filter_update_log_likelihood(&filter, log_likelihood, &reading, &update));
        OK(resir_filter_mean(&filter, fields, 2, ours));
        uint32_t c = board_instructions();
        CHECK(peer_step(peer, &peer_state, reading, theirs));
        if (step == 4) report("filter", N, c, board_instructions());
        CHECK(memcmp(ours, theirs, sizeof ours) == 0);
        if (step < 4) continue;

        hash = 1;
        tour(lens[step]);
        uint32_t our_hash = hash;
        hash = 1;
        CHECK(peer_tour(peer, &peer_state, lens[step], note) && hash == our_hash);
    }
    CHECK(memcmp(&state, &peer_state, sizeof state) == 0);
    return 0;
}
