/* Bad arguments get their own status, and change no memory. */
#include <math.h>

#include "check.h"

#define N 4

typedef struct {
    float x, y;
} point;

/* Everything that a call could write, so that one comparison shows that nothing was. */
static struct {
    uint64_t scratch[RESIR_ORDER_WORDS(N)];
    double real;
    float weights[N], floats[N];
    uint32_t out[N], words[RESIR_FILTER_WORDS(N)];
    point points[N];
    size_t key[2], number;
    resir_xorshift state;
    resir_filter filter;
    resir_update update;
} m, before;
static resir_rng rng;
static const resir_rng no_rng = {NULL, NULL};

static void plain_draws(void) {
    const resir_scheme cdf = RESIR_MULTINOMIAL;
    float *w = m.weights;
    for (resir_scheme s = RESIR_MULTINOMIAL; s <= RESIR_SSP; s++) {
        REFUSED(resir_resample_f32(s, NULL, N, m.scratch, N, rng, N, m.out), RESIR_NULL_POINTER, 2);
        REFUSED(resir_resample_f32(s, odd(w), N, m.scratch, N, rng, N, m.out), RESIR_MISALIGNED, 2);
        REFUSED(resir_resample_f32(s, NULL, 0, m.scratch, N, rng, N, m.out), RESIR_EMPTY, 0);
        REFUSED(resir_resample_f32(s, w, N, m.scratch, N, no_rng, N, m.out), RESIR_NULL_POINTER, 6);
        REFUSED(resir_resample_f32(s, w, N, m.scratch, N, rng, N, NULL), RESIR_NULL_POINTER, 8);
        REFUSED(resir_offspring_f32(s, w, N, m.scratch, N, rng, N, odd(m.out)), RESIR_MISALIGNED, 8);
        REFUSED(resir_offspring_f32(s, w, N, m.scratch, N, rng, 1, alias(w + N - 1)), RESIR_OVERLAP, 8);
        REFUSED(resir_resample_f32(s, w, N, m.scratch, N, rng, SIZE_MAX, m.out), RESIR_TOO_LARGE, 0);
        REFUSED(resir_offspring_f32(s, w, N, m.scratch, N, rng, (1UL << 30) + 1, m.out), RESIR_TOO_LARGE, 0);
        REFUSED(resir_resample_f32(s, w, SIZE_MAX / 2, m.scratch, N, rng, N, m.out), RESIR_TOO_LARGE, 0);
        OK(resir_resample_f32(s, w, N, m.scratch, N, rng, 0, NULL));

        const float bad[] = {NAN, -1.0f, INFINITY};
        for (int i = 0; i < 3; i++) {
            w[2] = bad[i];
            REFUSED(resir_offspring_f32(s, w, N, m.scratch, N, rng, N, m.out), RESIR_NOT_A_NUMBER + i, 2);
        }
        w[2] = 0.0f;
        REFUSED(resir_resample_f32(s, w + 2, 1, m.scratch, N, rng, N, m.out), RESIR_NO_MASS, 0);
    }
    REFUSED(resir_resample_f32(0, w, N, m.scratch, N, rng, N, m.out), RESIR_UNKNOWN_SCHEME, 1);
    REFUSED(resir_offspring_f32(7, w, N, m.scratch, N, rng, N, m.out), RESIR_UNKNOWN_SCHEME, 1);
    REFUSED(resir_resample_f32(INT32_MIN, w, N, NULL, 0, rng, N, m.out), RESIR_UNKNOWN_SCHEME, 1);
    REFUSED(resir_resample_f32(cdf, w, N, m.scratch, N - 1, rng, N, m.out), RESIR_SHORT_BUFFER, 4);
    REFUSED(resir_resample_f32(cdf, w, N, NULL, N, rng, N, m.out), RESIR_NULL_POINTER, 4);
    REFUSED(resir_resample_f32(cdf, w, N, odd(m.scratch), N, rng, N, m.out), RESIR_MISALIGNED, 4);
    REFUSED(resir_resample_f32(cdf, w, N, alias(&m.real), N, rng, N, m.out), RESIR_OVERLAP, 4);
    REFUSED(resir_resample_f32(cdf, w, N, m.scratch, N, rng, N, alias(m.scratch)), RESIR_OVERLAP, 8);
    REFUSED(resir_ess_f32(w, N, NULL), RESIR_NULL_POINTER, 3);
    REFUSED(resir_log_mean_weight_f32(w, N, alias(w)), RESIR_OVERLAP, 3);
    REFUSED(resir_seed(NULL, &m.state, 1), RESIR_NULL_POINTER, 1);
    REFUSED(resir_seed(&rng, odd(&m.state), 1), RESIR_MISALIGNED, 2);
    REFUSED(resir_seed(alias(m.scratch), alias(m.scratch), 1), RESIR_OVERLAP, 2);
}

/* A constant scheme takes another way through the header, to the same draws. */
static void constant_schemes(void) {
    static const float weights[] = {0.1f, 0.25f, 0.0f, 0.45f, 0.2f};
    uint32_t direct[40], chosen[40];
    volatile resir_scheme scheme = 0;
#define SAME(constant)                                                              \
    OK(resir_seed(&rng, &m.state, 1));                                              \
    OK(resir_resample_f32(constant, weights, 5, m.scratch, 5, rng, 39, direct));    \
    direct[39] = rng.next(rng.context);                                             \
    OK(resir_seed(&rng, &m.state, 1));                                              \
    OK(resir_resample_f32(++scheme, weights, 5, m.scratch, 5, rng, 39, chosen));    \
    chosen[39] = rng.next(rng.context);                                             \
    CHECK(scheme == constant && memcmp(direct, chosen, sizeof direct) == 0)
    SAME(RESIR_MULTINOMIAL);
    SAME(RESIR_ANTITHETIC);
    SAME(RESIR_LATIN_HYPERCUBE);
    SAME(RESIR_SYSTEMATIC);
    SAME(RESIR_RESIDUAL);
    SAME(RESIR_SSP);
}

static resir_status ordered(const void *points, size_t size, const size_t *key, size_t dimensions,
                            uint64_t *scratch, size_t words, uint32_t *out) {
    return resir_resample_ordered_f32(RESIR_SSP, m.weights, N, points, size, key, dimensions,
                                      scratch, words, rng, N, out);
}

static void particles(void) {
    const size_t size = sizeof(point), outside = size - 3, askew = 2, words = COUNT(m.scratch);
    point *p = m.points;
    REFUSED(ordered(NULL, size, m.key, 2, m.scratch, words, m.out), RESIR_NULL_POINTER, 4);
    REFUSED(ordered(p, 0, m.key, 2, m.scratch, words, m.out), RESIR_BAD_ARGUMENT, 5);
    REFUSED(ordered(p, SIZE_MAX, m.key, 2, m.scratch, words, m.out), RESIR_TOO_LARGE, 0);
    REFUSED(ordered(p, size, NULL, 2, m.scratch, words, m.out), RESIR_NULL_POINTER, 6);
    REFUSED(ordered(p, size, &outside, 1, m.scratch, words, m.out), RESIR_BAD_ARGUMENT, 6);
    REFUSED(ordered(p, size, &askew, 1, m.scratch, words, m.out), RESIR_MISALIGNED, 6);
    REFUSED(ordered(odd(p), size, m.key, 1, m.scratch, words, m.out), RESIR_MISALIGNED, 6);
    REFUSED(ordered(p, size, m.key, 0, m.scratch, words, m.out), RESIR_BAD_ARGUMENT, 7);
    REFUSED(ordered(p, size, m.key, 17, m.scratch, words, m.out), RESIR_BAD_ARGUMENT, 7);
    REFUSED(ordered(p, size, m.key, 2, m.scratch, words - 1, m.out), RESIR_SHORT_BUFFER, 8);
    REFUSED(ordered(m.scratch, size, m.key, 2, m.scratch, words, m.out), RESIR_OVERLAP, 8);
    REFUSED(ordered(p, size, m.key, 2, m.scratch, words, alias(p)), RESIR_OVERLAP, 12);
    REFUSED(ordered(p, size, m.key, 2, m.scratch, words, alias(m.key)), RESIR_OVERLAP, 12);
    OK(ordered(p, size, m.key, 2, m.scratch, words, m.out));

    static const uint32_t counts[] = {0, 1, 2}, wrapping[] = {UINT32_MAX, 4, 0};
    char names[] = "-aaabbbccc-";
    REFUSED(resir_copy_in_place(counts, 2, p, size), RESIR_BAD_COUNTS, 0);
    REFUSED(resir_copy_in_place(wrapping, 3, p, size), RESIR_BAD_COUNTS, 0);
    REFUSED(resir_copy_in_place(counts, 3, NULL, size), RESIR_NULL_POINTER, 3);
    REFUSED(resir_copy_in_place(m.out, N, m.out, 1), RESIR_OVERLAP, 3);
    OK(resir_copy_in_place(counts, 3, names + 1, 3));
    CHECK(strcmp(names, "-cccbbbccc-") == 0);
}

static void scatter(void *particle, resir_noise *noise, void *context) {
    point *p = particle;
    p->x = resir_noise_uniform(noise);
    p->y = resir_noise_normal(noise);
    (void)context;
    EXPECT(resir_filter_len(&m.filter, &m.number), RESIR_BUSY, 0);
    EXPECT(resir_filter_start(&m.filter, rng, scatter, NULL), RESIR_BUSY, 0);
}

/* The last particle gets the value in the context. */
static float weigh(const void *particle, void *context) {
    return particle == &m.points[N - 1] ? *(float *)context : 0.0f;
}

static void filter(void) {
    resir_filter *f = &m.filter;
    const size_t size = sizeof(point), words = COUNT(m.words);
    float zero = 0.0f, nan = NAN, minus = -1.0f;
    REFUSED(resir_filter_start(f, rng, scatter, NULL), RESIR_NOT_STARTED, 0);
    REFUSED(resir_filter_init(NULL, m.points, size, N, m.words, words), RESIR_NULL_POINTER, 1);
    REFUSED(resir_filter_init(f, NULL, size, N, m.words, words), RESIR_NULL_POINTER, 2);
    REFUSED(resir_filter_init(f, f, size, N, m.words, words), RESIR_OVERLAP, 2);
    REFUSED(resir_filter_init(f, m.points, 0, N, m.words, words), RESIR_BAD_ARGUMENT, 3);
    REFUSED(resir_filter_init(f, m.points, size, 0, m.words, words), RESIR_EMPTY, 0);
    REFUSED(resir_filter_init(f, m.points, size, SIZE_MAX, m.words, words), RESIR_TOO_LARGE, 0);
    REFUSED(resir_filter_init(f, m.points, size, N, m.words, words - 1), RESIR_SHORT_BUFFER, 5);
    REFUSED(resir_filter_init(f, m.points, size, N, odd(m.words), words), RESIR_MISALIGNED, 5);
    REFUSED(resir_filter_init(f, m.words, size, N, m.words, words), RESIR_OVERLAP, 5);

    OK(resir_filter_init(f, m.points, size, N, m.words, words));
    REFUSED(resir_filter_predict(f, rng, m.key, 2, scatter, NULL), RESIR_NOT_STARTED, 0);
    REFUSED(resir_filter_update_likelihood(f, weigh, &zero, &m.update), RESIR_NOT_STARTED, 0);
    REFUSED(resir_filter_mean(f, m.key, 2, m.floats), RESIR_NOT_STARTED, 0);
    REFUSED(resir_filter_best(f, &m.number), RESIR_NOT_STARTED, 0);
    REFUSED(resir_filter_predict_adaptive(f, rng, m.key, 2, scatter, NULL, 0.5f, NULL), RESIR_NOT_STARTED, 0);
    REFUSED(resir_filter_start_from(f, NULL, N), RESIR_NULL_POINTER, 2);
    REFUSED(resir_filter_start_from(f, &m.points[0].x, N), RESIR_OVERLAP, 2);
    REFUSED(resir_filter_start_from(f, m.weights, N + 1), RESIR_TOO_LARGE, 0);
    REFUSED(resir_filter_start_from(f, &minus, 1), RESIR_NEGATIVE, 0);
    REFUSED(resir_filter_start(f, no_rng, scatter, NULL), RESIR_NULL_POINTER, 2);
    REFUSED(resir_filter_start(f, rng, NULL, NULL), RESIR_NULL_POINTER, 3);

    OK(resir_filter_start(f, rng, scatter, NULL));
    OK(resir_filter_predict(f, rng, NULL, 0, scatter, NULL));
    REFUSED(resir_filter_predict(odd(f), rng, m.key, 2, scatter, NULL), RESIR_MISALIGNED, 1);
    REFUSED(resir_filter_predict(f, rng, &size, 1, scatter, NULL), RESIR_BAD_ARGUMENT, 3);
    REFUSED(resir_filter_predict(f, rng, m.key, 2, NULL, NULL), RESIR_NULL_POINTER, 5);
    REFUSED(resir_filter_predict_adaptive(f, rng, m.key, 2, scatter, NULL, nan, NULL), RESIR_BAD_ARGUMENT, 7);
    REFUSED(resir_filter_predict_adaptive(f, rng, m.key, 2, scatter, NULL, 0.5f, alias(m.key)), RESIR_OVERLAP, 8);
    OK(resir_filter_predict_adaptive(f, rng, m.key, 2, scatter, NULL, 0.5f, NULL));
    REFUSED(resir_filter_update_log_likelihood(f, weigh, &nan, &m.update), RESIR_NOT_A_NUMBER, N - 1);
    REFUSED(resir_filter_update_likelihood(f, weigh, &minus, &m.update), RESIR_NEGATIVE, N - 1);
    REFUSED(resir_filter_update_likelihood(f, weigh, &zero, &m.update), RESIR_NO_MASS, 0);
    REFUSED(resir_filter_update_likelihood(f, NULL, NULL, &m.update), RESIR_NULL_POINTER, 2);
    REFUSED(resir_filter_update_likelihood(f, weigh, &zero, alias(m.words)), RESIR_OVERLAP, 4);
    REFUSED(resir_filter_inject(f, rng, N + 1, scatter, NULL), RESIR_TOO_LARGE, 0);
    REFUSED(resir_filter_set_next_len(f, N + 1), RESIR_TOO_LARGE, 0);
    REFUSED(resir_filter_set_next_len(f, 0), RESIR_EMPTY, 0);
    REFUSED(resir_filter_occupied_bins(f, NULL, NULL, 1, &m.number), RESIR_NULL_POINTER, 2);
    REFUSED(resir_filter_mean(f, m.key, 2, &m.points[1].x), RESIR_OVERLAP, 4);
    REFUSED(resir_filter_covariance(f, m.key, 2, NULL), RESIR_NULL_POINTER, 4);
    REFUSED(resir_filter_circular_mean(f, size, m.floats), RESIR_BAD_ARGUMENT, 2);
    REFUSED(resir_filter_weights(f, m.floats, N - 1), RESIR_SHORT_BUFFER, 2);
    REFUSED(resir_filter_parents(f, m.words, N), RESIR_OVERLAP, 2);
    REFUSED(resir_kld_bound(9, 0.0f, 0.5f, &m.number), RESIR_BAD_ARGUMENT, 2);
    REFUSED(resir_kld_bound(9, 0.5f, NAN, &m.number), RESIR_BAD_ARGUMENT, 3);
    CHECK(isnan(resir_noise_normal(NULL)) && isnan(resir_noise_uniform(NULL)));

    memset(f, 0xa5, sizeof *f);
    REFUSED(resir_filter_start(f, rng, scatter, NULL), RESIR_BAD_ARGUMENT, 1);
}

static const char *name(int32_t code) { return resir_status_name((resir_status){code, 0}); }

int main(void) {
    for (int i = 0; i < N; i++) m.weights[i] = 1.0f;
    m.key[0] = RESIR_FIELD(point, x);
    m.key[1] = RESIR_FIELD(point, y);
    constant_schemes();
    plain_draws();
    particles();
    filter();

    CHECK(strstr(name(RESIR_NOT_A_NUMBER), "NaN") && strstr(name(RESIR_OVERLAP), "overlap"));
    CHECK(strcmp(name(-1), name(RESIR_OUT_OF_DIGITS + 1)) == 0);
    for (int32_t code = RESIR_OK; code <= RESIR_OUT_OF_DIGITS; code++) {
        CHECK(strcmp(name(code), name(-1)) != 0);
    }
    return 0;
}
