/**
 * @file resir.h
 * Resampling and particle filtering with no heap, and the same bits on every chip. C99 and C++11.
 *
 * - You own all memory. The macros that end in _WORDS give the length of each work buffer.
 * - Every call that can fail returns a resir_status. A call that fails has written nothing, and
 *   has taken nothing from the generator, unless it says otherwise.
 * - Pointers are checked for null, for alignment and for overlap with anything that the call
 *   writes. A pointer to no items may be null. You vouch that each is to as many items as you say.
 * - Pass NULL for a result that you do not want, unless it is all that the call is for.
 * - A callback must return: no longjmp, and no C++ exception. It must not change the call's other
 *   arguments. Particles are copied as bytes, so in C++ they must be trivially copyable.
 * - Calls on different buffers may run at once, in threads or interrupts.
 * - The floating-point mode changes no result. A filter's callbacks run in your own mode, but a
 *   tracker's run in the default one: rounding to nearest, with no flush to zero.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */
#ifndef RESIR_H
#define RESIR_H

#include <stddef.h>
#include <stdint.h>

#define RESIR_VERSION_MAJOR 0
#define RESIR_VERSION_MINOR 1
#define RESIR_VERSION_PATCH 0

/* The CMake target and the pkg-config file name the archive that they link. */
#ifdef RESIR_ARCHIVE_
#include "resir_targets.h"
#if !RESIR_ARCHIVE_
#error "This libresir.a is for another processor or float ABI. In CMake, set RESIR_TARGET."
#endif
#endif

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __GNUC__
#define RESIR_CHECKED_ __attribute__((warn_unused_result))
#else
#define RESIR_CHECKED_
#endif

/* ---- Status ---- */

/** The codes of a resir_status. Later releases may add more. */
enum {
    RESIR_OK = 0,
    RESIR_EMPTY = 1,          /**< There are no weights or particles. */
    RESIR_NOT_A_NUMBER = 2,   /**< The weight at `index` is NaN. */
    RESIR_NEGATIVE = 3,       /**< The weight at `index` is below zero. */
    RESIR_INFINITE = 4,       /**< The weight at `index` is +infinity. */
    RESIR_NO_MASS = 5,        /**< Every weight is zero, or every log-weight is -infinity. */
    RESIR_TOO_LARGE = 6,      /**< Over 2^26 weights, 2^30 draws, or what the filter holds. */
    RESIR_BAD_COUNTS = 7,     /**< The counts do not sum to the number of particles. */
    RESIR_NOT_STARTED = 8,    /**< The filter or tracker has not been initialised and started. */
    RESIR_BUSY = 9,           /**< It was used from one of its own callbacks. */
    RESIR_NULL_POINTER = 10,  /**< Argument number `index` is null. */
    RESIR_MISALIGNED = 11,    /**< Argument number `index` is not aligned for its type. */
    RESIR_SHORT_BUFFER = 12,  /**< Argument number `index` is too short a buffer. */
    RESIR_OVERLAP = 13,       /**< Argument number `index` overlaps another; see resir_filter. */
    RESIR_UNKNOWN_SCHEME = 14, /**< Argument number `index` is not a scheme. */
    RESIR_BAD_ARGUMENT = 15,  /**< Argument number `index` is out of range. */
    RESIR_NOT_FINITE = 16,    /**< The state at `index` is NaN or infinite, or would become so. */
    RESIR_BAD_LIMIT = 17,     /**< The bounds of coordinate `index`, or its cap on jitter, are unsound. */
    RESIR_BAD_SENSOR = 18,    /**< Part `index` of a sensor's law is unsound. */
    RESIR_OUT_OF_DIGITS = 19  /**< Coordinate `index` is too large for its spread. */
};

typedef struct resir_status {
    int32_t code;   /**< RESIR_OK, which is zero, or what went wrong. */
    uint32_t index; /**< The first bad item, from 0; or the bad argument, from 1; or else 0. */
} resir_status;

/** Names a status in a few words. The string is static, and never null. */
const char *resir_status_name(resir_status status);

/* ---- Random words ---- */

/**
 * A generator: `next(context)` returns 32 random bits. Copies share the one context.
 *
 * @warning ALL 32 bits must be random, or the draws are biased and no call can tell. rand(),
 * random() and lrand48() give 31 at most, and many hardware generators give 8 or 16. Fill the word
 * from several draws, and take `resir_rng rng = {from_rand, NULL};`:
 * @code
 * static uint32_t from_rand(void *context) {
 *     uint32_t word = 0;
 *     (void)context;
 *     for (int byte = 0; byte < 4; byte++) word = word << 8 | ((uint32_t)rand() >> 7 & 0xff);
 *     return word;
 * }
 * @endcode
 */
typedef struct resir_rng {
    uint32_t (*next)(void *context);
    void *context;
} resir_rng;

/** The built-in generator's state, which is private. */
typedef struct resir_xorshift {
    uint32_t state[4];
} resir_xorshift;

/**
 * Seeds the built-in generator, and points `rng` at `state`, which must outlive it.
 * It is Marsaglia's XorShift128, as Rust's `XorShiftRng::seed_from_u64`: small and quick, but
 * statistically weak and not for secrets.
 */
RESIR_CHECKED_ resir_status resir_seed(resir_rng *rng, resir_xorshift *state, uint64_t seed);

/* ---- Resampling ----
 *
 * Each call comes in six types. Weights need not sum to one. The `log` types take natural logs of
 * weights, of any size, with -infinity for zero. A weight of zero is never drawn.
 */

/** One of the constants below. It is not an enum, whose size varies with the compiler's flags. */
typedef int32_t resir_scheme;

enum {
    RESIR_MULTINOMIAL = 1,     /**< Independent draws, in no order. Needs scratch. */
    RESIR_ANTITHETIC = 2,      /**< Draws in mirrored pairs, in no order. Needs scratch. */
    RESIR_LATIN_HYPERCUBE = 3, /**< Also called stratified. Take this one when in doubt. */
    RESIR_SYSTEMATIC = 4,      /**< The quickest: it takes one random word. */
    RESIR_RESIDUAL = 5,        /**< Whole parts first, then Latin hypercube on what is left. */
    RESIR_SSP = 6              /**< The Srinivasan sampling process. */
};

/** The `uint64_t` words of scratch for multinomial and antithetic draws from `len` weights. */
#define RESIR_SCRATCH_WORDS(len) ((size_t)(len))
/** The `uint64_t` words of scratch for ordered resampling of `len` particles. */
#define RESIR_ORDER_WORDS(len) (2 * (size_t)(len))

/** The most fields in a key or an estimate. */
#define RESIR_MAX_FIELDS 16
/** The offset of a `float` member of a particle. A member of any other type does not compile. */
#define RESIR_FIELD(type, member) \
    (offsetof(type, member) + 0 * sizeof(&((type *)16)->member - (float *)16))

/**
 * @name Draws `n` ancestors: indices of the weights, each in proportion to its weight.
 * They ascend, except under the two schemes that need scratch.
 *
 * @param weights   `len` weights.
 * @param scratch   `words` words: RESIR_SCRATCH_WORDS(len), or NULL and 0 if the scheme needs none.
 * @param ancestors Receives `n` indices.
 * @{
 */
RESIR_CHECKED_ resir_status resir_resample_f32(resir_scheme scheme, const float *weights,
    size_t len, uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *ancestors);
RESIR_CHECKED_ resir_status resir_resample_f64(resir_scheme scheme, const double *weights,
    size_t len, uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *ancestors);
RESIR_CHECKED_ resir_status resir_resample_u16(resir_scheme scheme, const uint16_t *weights,
    size_t len, uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *ancestors);
RESIR_CHECKED_ resir_status resir_resample_u32(resir_scheme scheme, const uint32_t *weights,
    size_t len, uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *ancestors);
RESIR_CHECKED_ resir_status resir_resample_log_f32(resir_scheme scheme, const float *logs,
    size_t len, uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *ancestors);
RESIR_CHECKED_ resir_status resir_resample_log_f64(resir_scheme scheme, const double *logs,
    size_t len, uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *ancestors);
/** @} */

/**
 * @name Makes the same `n` draws, and writes how often each particle was drawn.
 *
 * @param counts Receives `len` counts, which sum to `n`.
 * @{
 */
RESIR_CHECKED_ resir_status resir_offspring_f32(resir_scheme scheme, const float *weights,
    size_t len, uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *counts);
RESIR_CHECKED_ resir_status resir_offspring_f64(resir_scheme scheme, const double *weights,
    size_t len, uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *counts);
RESIR_CHECKED_ resir_status resir_offspring_u16(resir_scheme scheme, const uint16_t *weights,
    size_t len, uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *counts);
RESIR_CHECKED_ resir_status resir_offspring_u32(resir_scheme scheme, const uint32_t *weights,
    size_t len, uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *counts);
RESIR_CHECKED_ resir_status resir_offspring_log_f32(resir_scheme scheme, const float *logs,
    size_t len, uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *counts);
RESIR_CHECKED_ resir_status resir_offspring_log_f64(resir_scheme scheme, const double *logs,
    size_t len, uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *counts);
/** @} */

/**
 * @name Draws `n` ancestors as if the particles were sorted by a key, for far less variance.
 * One field sorts ascending, and several along a Hilbert curve through their ranks. The particles
 * do not move, and the ancestors are their indices as they stand.
 *
 * @param particles `len` particles of `size` bytes each.
 * @param key       `dimensions` offsets from RESIR_FIELD, 1 to RESIR_MAX_FIELDS of them. For a
 *                  plain array of floats it is the one offset 0.
 * @param scratch   `words` words: RESIR_ORDER_WORDS(len), under every scheme.
 * @{
 */
RESIR_CHECKED_ resir_status resir_resample_ordered_f32(resir_scheme scheme, const float *weights,
    size_t len, const void *particles, size_t size, const size_t *key, size_t dimensions,
    uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *ancestors);
RESIR_CHECKED_ resir_status resir_resample_ordered_f64(resir_scheme scheme, const double *weights,
    size_t len, const void *particles, size_t size, const size_t *key, size_t dimensions,
    uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *ancestors);
RESIR_CHECKED_ resir_status resir_resample_ordered_u16(resir_scheme scheme, const uint16_t *weights,
    size_t len, const void *particles, size_t size, const size_t *key, size_t dimensions,
    uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *ancestors);
RESIR_CHECKED_ resir_status resir_resample_ordered_u32(resir_scheme scheme, const uint32_t *weights,
    size_t len, const void *particles, size_t size, const size_t *key, size_t dimensions,
    uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *ancestors);
RESIR_CHECKED_ resir_status resir_resample_ordered_log_f32(resir_scheme scheme, const float *logs,
    size_t len, const void *particles, size_t size, const size_t *key, size_t dimensions,
    uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *ancestors);
RESIR_CHECKED_ resir_status resir_resample_ordered_log_f64(resir_scheme scheme, const double *logs,
    size_t len, const void *particles, size_t size, const size_t *key, size_t dimensions,
    uint64_t *scratch, size_t words, resir_rng rng, size_t n, uint32_t *ancestors);
/** @} */

/**
 * @name The effective sample size, (sum of w)^2 / (sum of w^2): from 1 to `len`.
 * @{
 */
RESIR_CHECKED_ resir_status resir_ess_f32(const float *weights, size_t len, double *ess);
RESIR_CHECKED_ resir_status resir_ess_f64(const double *weights, size_t len, double *ess);
RESIR_CHECKED_ resir_status resir_ess_u16(const uint16_t *weights, size_t len, double *ess);
RESIR_CHECKED_ resir_status resir_ess_u32(const uint32_t *weights, size_t len, double *ess);
RESIR_CHECKED_ resir_status resir_ess_log_f32(const float *logs, size_t len, double *ess);
RESIR_CHECKED_ resir_status resir_ess_log_f64(const double *logs, size_t len, double *ess);
/** @} */

/**
 * @name The natural log of the mean weight, which estimates the log-evidence.
 * @{
 */
RESIR_CHECKED_ resir_status resir_log_mean_weight_f32(const float *weights, size_t len,
    double *log_mean);
RESIR_CHECKED_ resir_status resir_log_mean_weight_f64(const double *weights, size_t len,
    double *log_mean);
RESIR_CHECKED_ resir_status resir_log_mean_weight_u16(const uint16_t *weights, size_t len,
    double *log_mean);
RESIR_CHECKED_ resir_status resir_log_mean_weight_u32(const uint32_t *weights, size_t len,
    double *log_mean);
RESIR_CHECKED_ resir_status resir_log_mean_weight_log_f32(const float *logs, size_t len,
    double *log_mean);
RESIR_CHECKED_ resir_status resir_log_mean_weight_log_f64(const double *logs, size_t len,
    double *log_mean);
/** @} */

/**
 * Leaves `counts[i]` copies of particle i among `len` particles of `size` bytes, with no second
 * buffer. The counts must sum to `len`. Survivors keep their slots. The moves depend on the counts
 * alone, so for parallel arrays call it once for each.
 */
RESIR_CHECKED_ resir_status resir_copy_in_place(const uint32_t *counts, size_t len,
    void *particles, size_t size);

/* ---- The filter ----
 *
 * Initialise it and start it. Then predict at each step, and update for each reading. The
 * particles always have weights, so take estimates from the calls below and not from a plain mean.
 * Each callback gets the `context` that was passed beside it.
 */

/**
 * A particle filter over your own array of particles. Its members are private.
 *
 * You may move it, but a copy is not a second filter: the two share their particles and words, and
 * must not both be used. Once one has changed the filter, the other gets RESIR_OVERLAP at argument
 * 1 until it is started afresh.
 *
 * It points into its particles and words, so THOSE MUST STAY PUT. If you copy a struct that holds
 * both a filter and its memory, the copy still writes to the old place.
 */
typedef struct resir_filter {
    void *particles;
    size_t size;
    size_t capacity;
    uint32_t *words;
    uint32_t seal;
    uint32_t state[4];
} resir_filter;

/** The `uint32_t` words that a filter of up to `capacity` particles needs. */
#define RESIR_FILTER_WORDS(capacity) (3 * (size_t)(capacity))

/**
 * One particle's noise, valid until its callback returns. Each draw is a new dimension. To the
 * particle it is independent noise, but across particles it is spread evenly. For the most gain,
 * have every particle draw in the same sequence, with the noise that matters most first.
 */
typedef struct resir_noise resir_noise;

/** A standard normal draw; NaN if `noise` is null. */
float resir_noise_normal(resir_noise *noise);
/** A uniform draw, strictly between 0 and 1; NaN if `noise` is null. */
float resir_noise_uniform(resir_noise *noise);

/** Makes a particle, or moves one. */
typedef void (*resir_move_fn)(void *particle, resir_noise *noise, void *context);
/** Returns a reading's likelihood for a particle, or its log. */
typedef float (*resir_weigh_fn)(const void *particle, void *context);
/** Writes the number of a particle's bin on each axis. */
typedef void (*resir_bin_fn)(const void *particle, int32_t *bins, void *context);

/** What an update found. */
typedef struct resir_update {
    float ess;          /**< The effective sample size, from 1 to the number of particles. */
    float log_evidence; /**< The log of the reading's likelihood, given the earlier readings. */
} resir_update;

/**
 * Sets a filter up in your memory, which must outlive it. It must not be called from one of that
 * filter's callbacks: the call that is running then returns RESIR_BUSY, with the filter not started.
 *
 * @param particles Room for `capacity` particles of `size` bytes each. Between calls you may read
 *                  and change the first resir_filter_len of them.
 * @param words     `word_count` words: RESIR_FILTER_WORDS(capacity). They are the filter's alone.
 */
RESIR_CHECKED_ resir_status resir_filter_init(resir_filter *filter, void *particles, size_t size,
    size_t capacity, uint32_t *words, size_t word_count);

/** Has `prior` write every particle, and gives them equal weights. Call it again to start afresh. */
RESIR_CHECKED_ resir_status resir_filter_start(resir_filter *filter, resir_rng rng,
    resir_move_fn prior, void *context);

/**
 * Starts from the first `len` particles as you have written them, with plain weights of any scale.
 * The next prediction goes back to the capacity, or to the number that was set.
 */
RESIR_CHECKED_ resir_status resir_filter_start_from(resir_filter *filter, const float *weights,
    size_t len);

/**
 * Orders the particles by a key, resamples them, and has `move` move each.
 *
 * @param key `dimensions` offsets from RESIR_FIELD: the few fields that most decide a particle's
 *            future. Their units do not matter. A poor key costs variance, and never correctness.
 *            With NULL and 0 there is no ordering.
 */
RESIR_CHECKED_ resir_status resir_filter_predict(resir_filter *filter, resir_rng rng,
    const size_t *key, size_t dimensions, resir_move_fn move, void *context);

/**
 * The same if the effective sample size is under `threshold` times the number of particles, or that
 * number is to change. Otherwise each particle moves and keeps its weight. Take this, with a
 * threshold of 0.5, if readings are weak or rare and the noise is small.
 *
 * @param resampled Receives 1 if it resampled, or 0. It may be NULL.
 */
RESIR_CHECKED_ resir_status resir_filter_predict_adaptive(resir_filter *filter, resir_rng rng,
    const size_t *key, size_t dimensions, resir_move_fn move, void *context, float threshold,
    int32_t *resampled);

/**
 * Weighs the particles by a reading. The callback returns the NATURAL LOG of its likelihood, or
 * -infinity if it is impossible. After an error the filter is as it was.
 *
 * If the reading is at fault, drop it and carry on. But a particle that has become NaN or infinite
 * stays so, and would have every later reading refused. Call it impossible: estimates then ignore
 * it, and the next prediction replaces it. A NaN reading then gives RESIR_NO_MASS, and if every
 * reading does, start afresh.
 * @code
 * static float or_impossible(float log_likelihood) {
 *     return isfinite(log_likelihood) ? log_likelihood : -INFINITY;
 * }
 * @endcode
 *
 * @param update Receives what the update found. It may be NULL.
 */
RESIR_CHECKED_ resir_status resir_filter_update_log_likelihood(resir_filter *filter,
    resir_weigh_fn log_likelihood, void *context, resir_update *update);

/**
 * The same for a callback that returns the likelihood ITSELF, which is 0 for the impossible. A log
 * gives RESIR_NEGATIVE.
 */
RESIR_CHECKED_ resir_status resir_filter_update_likelihood(resir_filter *filter,
    resir_weigh_fn likelihood, void *context, resir_update *update);

/**
 * Has `fresh` write `count` new particles, to recover a lost track; the others are resampled from
 * the whole. Call it between a prediction and its update.
 */
RESIR_CHECKED_ resir_status resir_filter_inject(resir_filter *filter, resir_rng rng, size_t count,
    resir_move_fn fresh, void *context);

/** The number of particles: 0 until the filter starts, and then its capacity unless changed. */
RESIR_CHECKED_ resir_status resir_filter_len(const resir_filter *filter, size_t *len);

/** Sets the number of particles, within the capacity, from the next start or prediction on. */
RESIR_CHECKED_ resir_status resir_filter_set_next_len(resir_filter *filter, size_t len);

/**
 * Counts the bins of a grid that hold a particle with weight, for resir_kld_bound. `bin` writes
 * `dimensions` numbers, 1 to RESIR_MAX_FIELDS. Bins are hashed, so a few may be missed.
 */
RESIR_CHECKED_ resir_status resir_filter_occupied_bins(resir_filter *filter, resir_bin_fn bin,
    void *context, size_t dimensions, size_t *bins);

/**
 * KLD sampling's number of particles for a belief that covers `bins`. `error` and `risk` are
 * between 0 and 1: 0.05 and 0.01 are usual.
 */
RESIR_CHECKED_ resir_status resir_kld_bound(size_t bins, float error, float risk, size_t *len);

/** The weighted mean of each of `dimensions` fields, whose offsets are from RESIR_FIELD. */
RESIR_CHECKED_ resir_status resir_filter_mean(const resir_filter *filter, const size_t *fields,
    size_t dimensions, float *mean);

/** Their covariance matrix: `dimensions` rows of `dimensions` numbers. */
RESIR_CHECKED_ resir_status resir_filter_covariance(const resir_filter *filter,
    const size_t *fields, size_t dimensions, float *covariance);

/** The weighted mean direction of a field that is an angle in radians: from -pi to pi. */
RESIR_CHECKED_ resir_status resir_filter_circular_mean(const resir_filter *filter, size_t field,
    float *mean);

/** The index of the first of the heaviest particles. */
RESIR_CHECKED_ resir_status resir_filter_best(const resir_filter *filter, size_t *index);

/** Writes each particle's weight into a buffer of `room` numbers. They sum to one. */
RESIR_CHECKED_ resir_status resir_filter_weights(const resir_filter *filter, float *weights,
    size_t room);

/** The parent of a particle that has been started or injected since the last prediction. */
#define RESIR_NO_PARENT UINT32_MAX

/** Writes the index that each particle's parent had before the last prediction, for smoothing. */
RESIR_CHECKED_ resir_status resir_filter_parents(const resir_filter *filter, uint32_t *parents,
    size_t room);

/* ---- The tracker ----
 *
 * A particle filter for a state of 1 to 24 real numbers, with no key and nothing to tune. Initialise
 * it and start it. Then predict at each step, and update for each reading. A call that takes a
 * generator takes one word from it.
 *
 * Each type and call comes in `float` (_f32) and `double` (_f64). A `float` has seven digits, so
 * subtract an origin from coordinates that are over about 10,000 times their uncertainty.
 *
 * ITS OUTPUT FOR A GIVEN SEED MAY CHANGE BETWEEN RELEASES. Within one it has Rust's bits.
 */

/**
 * A tracker. Its member is private. Like a resir_filter it may be moved, but once one copy has
 * changed it, the other gets RESIR_OVERLAP at argument 1 until it is started afresh.
 *
 * It points into its memory, so THE MEMORY MUST STAY PUT. If you copy a struct that holds both a
 * tracker and its memory, the copy still writes to the old place. To move the memory, save the
 * particles, initialise a tracker in the new place, and restore them.
 */
typedef struct resir_tracker_f32 {
    uint64_t state[20];
} resir_tracker_f32;
typedef struct resir_tracker_f64 {
    uint64_t state[20];
} resir_tracker_f64;

/**
 * The numbers from one stored state to the next. A state is padded with zeros, which change no bit
 * of its results, but cost memory and time. Only a call that passes all the states shows the padding.
 * A later release may pad less, so use this macro and not its value.
 */
#define RESIR_TRACKER_STRIDE(dimensions) \
    ((size_t)RESIR_BY_STRIDE_(dimensions, 3, 6, 9, 16, 24))
#define RESIR_BY_STRIDE_(d, s3, s6, s9, s16, s24) \
    ((d) <= 3 ? (s3) : (d) <= 6 ? (s6) : (d) <= 9 ? (s9) : (d) <= 16 ? (s16) : (s24))

/** The `uint64_t` words for `len` particles of `dimensions` numbers. `type` is float or double. */
#define RESIR_TRACKER_WORDS(type, dimensions, len) \
    (1 + ((size_t)(len) * (RESIR_TRACKER_STRIDE(dimensions) * sizeof(type) + 12) + 7) / 8)
/** The further words that a tracker needs if it is to be given bounds, or caps on its jitter. */
#define RESIR_TRACKER_LIMIT_WORDS(type, dimensions) \
    ((3 * RESIR_TRACKER_STRIDE(dimensions) * sizeof(type) + 7) / 8)

/**
 * The bytes of stack that the deepest call on a tracker takes on a Cortex-M4F, whatever the number of
 * particles. Add your callbacks' own. The two rows are for float and double, and the columns for up to
 * 3, 6, 9, 16 and 24 dimensions. They are measured, with up to a tenth added. Other processors differ.
 */
#define RESIR_TRACKER_STACK_BYTES(type, dimensions) (sizeof(type) == sizeof(float) \
    ? RESIR_BY_STRIDE_(dimensions, 3520, 4992, 6144, 13184, 24448) /* tracker, float */ \
    : RESIR_BY_STRIDE_(dimensions, 4224, 7360, 10944, 23936, 46336) /* tracker, double */)

/**
 * One particle's noise, valid until its callback returns. To the particle it is independent noise,
 * but across particles it is balanced. For the most gain, have each draw in the same sequence.
 */
typedef struct resir_tracker_noise_f32 resir_tracker_noise_f32;
typedef struct resir_tracker_noise_f64 resir_tracker_noise_f64;

/** A standard normal draw; NaN if `noise` is null. */
float resir_tracker_normal_f32(resir_tracker_noise_f32 *noise);
double resir_tracker_normal_f64(resir_tracker_noise_f64 *noise);
/** A uniform draw, strictly between 0 and 1; NaN if `noise` is null. */
float resir_tracker_uniform_f32(resir_tracker_noise_f32 *noise);
double resir_tracker_uniform_f64(resir_tracker_noise_f64 *noise);

/** Makes a state of `dimensions` numbers, or moves one. The pointer is valid until it returns. */
typedef void (*resir_tracker_move_f32)(float *state, resir_tracker_noise_f32 *noise, void *context);
typedef void (*resir_tracker_move_f64)(double *state, resir_tracker_noise_f64 *noise, void *context);
/** Moves a state, given its standard normal draws. */
typedef void (*resir_tracker_drive_f32)(float *state, const float *normals, void *context);
typedef void (*resir_tracker_drive_f64)(double *state, const double *normals, void *context);
/** Returns the NATURAL LOG of a reading's likelihood for a state, or -infinity if it is impossible. */
typedef float (*resir_tracker_weigh_f32)(const float *state, void *context);
typedef double (*resir_tracker_weigh_f64)(const double *state, void *context);
/** Writes that log for each of `len` states. State i begins at `states[i * stride]`. */
typedef void (*resir_tracker_weigh_all_f32)(const float *states, size_t stride, size_t len,
    float *logs, void *context);
typedef void (*resir_tracker_weigh_all_f64)(const double *states, size_t stride, size_t len,
    float *logs, void *context);

/** What a tracker's update found. */
typedef struct resir_tracker_update_f32 {
    float ess;          /**< The effective sample size afterwards, from 1 to `len`. */
    float log_evidence; /**< Slightly biased. A sudden fall shows a wild reading or a lost track. */
    uint32_t stages;    /**< The calls of the likelihood for each particle: 1, unless surprised. */
    uint32_t dropped;   /**< The particles lost to a NaN since the last update. Expect few. */
} resir_tracker_update_f32;
typedef struct resir_tracker_update_f64 {
    double ess, log_evidence;
    uint32_t stages, dropped;
} resir_tracker_update_f64;

/**
 * Sets a tracker of up to `len` particles up. Like resir_filter_init, it is not for callbacks.
 *
 * Under GCC and Clang, only the code for one stride is linked if `dimensions` is a constant and the
 * file is optimised, if only by -Og. To be sure of that at -O0 too, or for a number that is not a
 * constant, define RESIR_TRACKER_DIMENSIONS before you include this header. In that file, `dimensions`
 * with any other stride are then RESIR_BAD_ARGUMENT. A few large calls take the `dimensions` again, so
 * that they too link one stride, and only in a program that makes them.
 *
 * @param angles `dimensions` flags, not zero for an angle in radians; or NULL if there is none. You
 *               may wrap an angle or let it grow. The tracker may add whole turns at any time.
 * @param memory `words` words: RESIR_TRACKER_WORDS, and for limits RESIR_TRACKER_LIMIT_WORDS more. They
 *               are the tracker's alone, and must outlive it.
 */
RESIR_CHECKED_ resir_status resir_tracker_init_f32(resir_tracker_f32 *tracker, size_t dimensions,
    size_t len, const uint8_t *angles, uint64_t *memory, size_t words);
RESIR_CHECKED_ resir_status resir_tracker_init_f64(resir_tracker_f64 *tracker, size_t dimensions,
    size_t len, const uint8_t *angles, uint64_t *memory, size_t words);

/** Caps the stages of an update, to bound the worst step. It is at first 32, and kept from 1 to 32. */
RESIR_CHECKED_ resir_status resir_tracker_set_max_stages_f32(resir_tracker_f32 *tracker,
    uint32_t stages);
RESIR_CHECKED_ resir_status resir_tracker_set_max_stages_f64(resir_tracker_f64 *tracker,
    uint32_t stages);

/**
 * Caps how far the tracker itself may move each of `dimensions` coordinates, as a standard
 * deviation. Each cap is at first infinite; with 0, a coordinate is only ever copied.
 *
 * This call and the next give RESIR_SHORT_BUFFER at argument 1, unless the tracker's memory had
 * RESIR_TRACKER_LIMIT_WORDS to spare.
 */
RESIR_CHECKED_ resir_status resir_tracker_set_max_jitter_f32(resir_tracker_f32 *tracker,
    const float *most);
RESIR_CHECKED_ resir_status resir_tracker_set_max_jitter_f64(resir_tracker_f64 *tracker,
    const double *most);

/**
 * Says where the tracker may put a particle: `dimensions` numbers each, at first infinite. Your own
 * prior and moves are not checked.
 */
RESIR_CHECKED_ resir_status resir_tracker_set_bounds_f32(resir_tracker_f32 *tracker, const float *lower,
    const float *upper);
RESIR_CHECKED_ resir_status resir_tracker_set_bounds_f64(resir_tracker_f64 *tracker,
    const double *lower, const double *upper);

/**
 * Sets the number of particles, within the `len` that it was initialised with, from the next start,
 * prediction, injection or restoration on: thousands to search, and a few dozen to track.
 */
RESIR_CHECKED_ resir_status resir_tracker_set_next_len_f32(resir_tracker_f32 *tracker, size_t len);
RESIR_CHECKED_ resir_status resir_tracker_set_next_len_f64(resir_tracker_f64 *tracker, size_t len);

/** The number of particles: 0 until the tracker starts. */
RESIR_CHECKED_ resir_status resir_tracker_len_f32(const resir_tracker_f32 *tracker, size_t *len);
RESIR_CHECKED_ resir_status resir_tracker_len_f64(const resir_tracker_f64 *tracker, size_t *len);

/**
 * Starts from a list of any length, which it resamples. The copies part at the next prediction.
 *
 * @param states      `numbers` numbers: RESIR_TRACKER_STRIDE(dimensions) for each of `len` states, with
 *                    their padding zero.
 * @param log_weights The `len` logs of their weights, of any scale.
 */
RESIR_CHECKED_ resir_status resir_tracker_start_from_f32(resir_tracker_f32 *tracker, size_t dimensions,
    resir_rng rng, const float *states, size_t numbers, const float *log_weights, size_t len);
RESIR_CHECKED_ resir_status resir_tracker_start_from_f64(resir_tracker_f64 *tracker, size_t dimensions,
    resir_rng rng, const double *states, size_t numbers, const float *log_weights, size_t len);

/**
 * Has `prior` write every particle. Call it again to start afresh. A draw that is not finite gets no
 * weight. If none is finite it gives RESIR_NOT_FINITE, and the tracker is no longer started.
 */
RESIR_CHECKED_ resir_status resir_tracker_start_f32(resir_tracker_f32 *tracker, resir_rng rng,
    resir_tracker_move_f32 prior, void *context);
RESIR_CHECKED_ resir_status resir_tracker_start_f64(resir_tracker_f64 *tracker, resir_rng rng,
    resir_tracker_move_f64 prior, void *context);

/**
 * Has `move` move each particle, after renewing the cloud if its weights have grown uneven.
 *
 * A particle whose move is not finite loses its weight. If that would leave none, as when the
 * odometry is NaN, it gives RESIR_NOT_FINITE. No particle with weight has moved then, so carry on;
 * but the word has been taken, and any renewal made.
 */
RESIR_CHECKED_ resir_status resir_tracker_predict_f32(resir_tracker_f32 *tracker, resir_rng rng,
    resir_tracker_move_f32 move, void *context);
RESIR_CHECKED_ resir_status resir_tracker_predict_f64(resir_tracker_f64 *tracker, resir_rng rng,
    resir_tracker_move_f64 move, void *context);

/**
 * The same in fewer instructions, for a model whose noise is `draws` normal draws, up to 16. It gives
 * the bits of a callback that makes those draws itself.
 */
RESIR_CHECKED_ resir_status resir_tracker_predict_normal_f32(resir_tracker_f32 *tracker,
    resir_rng rng, size_t draws, resir_tracker_drive_f32 drive, void *context);
RESIR_CHECKED_ resir_status resir_tracker_predict_normal_f64(resir_tracker_f64 *tracker,
    resir_rng rng, size_t draws, resir_tracker_drive_f64 drive, void *context);

/**
 * Weighs the particles by a reading. After an error, drop the reading and carry on.
 *
 * A surprising reading is taken in stages, between which the particles change, so the callback must
 * depend on the state and the reading alone. Renewal can put a particle outside the region that your
 * model allows: return -infinity there.
 *
 * @param update Receives what the update found. It may be NULL.
 */
RESIR_CHECKED_ resir_status resir_tracker_update_log_likelihood_f32(resir_tracker_f32 *tracker,
    resir_rng rng, resir_tracker_weigh_f32 log_likelihood, void *context,
    resir_tracker_update_f32 *update);
RESIR_CHECKED_ resir_status resir_tracker_update_log_likelihood_f64(resir_tracker_f64 *tracker,
    resir_rng rng, resir_tracker_weigh_f64 log_likelihood, void *context,
    resir_tracker_update_f64 *update);

/** The same with one callback for each stage, which may share its work among threads. */
RESIR_CHECKED_ resir_status
    resir_tracker_update_log_likelihood_batch_f32(resir_tracker_f32 *tracker, resir_rng rng,
    resir_tracker_weigh_all_f32 log_likelihoods, void *context, resir_tracker_update_f32 *update);
RESIR_CHECKED_ resir_status
    resir_tracker_update_log_likelihood_batch_f64(resir_tracker_f64 *tracker, resir_rng rng,
    resir_tracker_weigh_all_f64 log_likelihoods, void *context, resir_tracker_update_f64 *update);

/** The law of the errors of a sensor that reads one number. It is private, and may be copied. */
typedef struct resir_sensor_f32 {
    uint64_t state[12];
} resir_sensor_f32;
typedef struct resir_sensor_f64 {
    uint64_t state[24];
} resir_sensor_f64;

/** Normal errors, with this standard deviation. It is cheap enough to call for each reading. */
RESIR_CHECKED_ resir_status resir_sensor_normal_f32(resir_sensor_f32 *sensor, float sd);
RESIR_CHECKED_ resir_status resir_sensor_normal_f64(resir_sensor_f64 *sensor, double sd);

/**
 * Errors from one of `count` normal laws, up to four. `parts` has three numbers for each: a weight of
 * any scale, a mean and a standard deviation.
 */
RESIR_CHECKED_ resir_status resir_sensor_mixture_f32(resir_sensor_f32 *sensor, const float *parts,
    size_t count);
RESIR_CHECKED_ resir_status resir_sensor_mixture_f64(resir_sensor_f64 *sensor, const double *parts,
    size_t count);

/** Makes a `share` of a sensor's readings wild, with errors of this deviation. It takes one part. */
RESIR_CHECKED_ resir_status resir_sensor_with_outliers_f32(resir_sensor_f32 *sensor, float share,
    float sd);
RESIR_CHECKED_ resir_status resir_sensor_with_outliers_f64(resir_sensor_f64 *sensor, double share,
    double sd);

/** Returns the reading, less what this state would read. For an angle, wrap it. */
typedef float (*resir_tracker_miss_f32)(const float *state, void *context);
typedef double (*resir_tracker_miss_f64)(const double *state, void *context);

/**
 * Takes one number from a sensor; prefer it to a likelihood where it fits. On a bell it shifts the
 * particles as Kalman's filter would, with one call of `miss` for each, and otherwise it weighs them.
 * After an error, drop the reading and carry on.
 *
 * @param update Receives what the update found. It may be NULL.
 */
RESIR_CHECKED_ resir_status resir_tracker_update_reading_f32(resir_tracker_f32 *tracker,
    size_t dimensions, resir_rng rng, const resir_sensor_f32 *sensor, resir_tracker_miss_f32 miss,
    void *context, resir_tracker_update_f32 *update);
RESIR_CHECKED_ resir_status resir_tracker_update_reading_f64(resir_tracker_f64 *tracker,
    size_t dimensions, resir_rng rng, const resir_sensor_f64 *sensor, resir_tracker_miss_f64 miss,
    void *context, resir_tracker_update_f64 *update);

/** The share of its reading that the last update applied: 1, unless the cap on stages cut it short. */
RESIR_CHECKED_ resir_status resir_tracker_taken_f32(const resir_tracker_f32 *tracker, float *taken);
RESIR_CHECKED_ resir_status resir_tracker_taken_f64(const resir_tracker_f64 *tracker, double *taken);

/** Gives 1 if the last few readings have been far less likely than is usual, or 0. Then inject. */
RESIR_CHECKED_ resir_status resir_tracker_is_lost_f32(const resir_tracker_f32 *tracker, int32_t *lost);
RESIR_CHECKED_ resir_status resir_tracker_is_lost_f64(const resir_tracker_f64 *tracker, int32_t *lost);

/** Gives RESIR_OUT_OF_DIGITS if a coordinate's spread is near the step from one float to the next. */
RESIR_CHECKED_ resir_status resir_tracker_check_digits_f32(const resir_tracker_f32 *tracker);
RESIR_CHECKED_ resir_status resir_tracker_check_digits_f64(const resir_tracker_f64 *tracker);

/**
 * Has `fresh` write `count` new particles, to recover a lost track; the others are renewed from the
 * whole. Call it between a prediction and its update.
 */
RESIR_CHECKED_ resir_status resir_tracker_inject_f32(resir_tracker_f32 *tracker, resir_rng rng,
    size_t count, resir_tracker_move_f32 fresh, void *context);
RESIR_CHECKED_ resir_status resir_tracker_inject_f64(resir_tracker_f64 *tracker, resir_rng rng,
    size_t count, resir_tracker_move_f64 fresh, void *context);

/** The weighted mean: `dimensions` numbers. An angle's is from -pi to pi. */
RESIR_CHECKED_ resir_status resir_tracker_mean_f32(const resir_tracker_f32 *tracker, float *mean);
RESIR_CHECKED_ resir_status resir_tracker_mean_f64(const resir_tracker_f64 *tracker, double *mean);

/** The covariance matrix: `dimensions` rows of `dimensions` numbers. */
RESIR_CHECKED_ resir_status resir_tracker_covariance_f32(const resir_tracker_f32 *tracker,
    float *covariance);
RESIR_CHECKED_ resir_status resir_tracker_covariance_f64(const resir_tracker_f64 *tracker,
    double *covariance);

/**
 * The least value of coordinate `axis` that has this share of the weight at or below it: 0.025 and
 * 0.975 give a 95% interval. An angle's is within a half turn of its mean.
 */
RESIR_CHECKED_ resir_status resir_tracker_quantile_f32(const resir_tracker_f32 *tracker,
    size_t axis, float share, float *quantile);
RESIR_CHECKED_ resir_status resir_tracker_quantile_f64(const resir_tracker_f64 *tracker,
    size_t axis, float share, double *quantile);

/**
 * The groups of particles that have a gap between them, of which there are 1 to 16. It writes the
 * heaviest `room` at most, heaviest first. Any result may be NULL.
 *
 * @param count       Receives the number written.
 * @param weights     Room for `room` shares of the weight.
 * @param means       Room for `room` means.
 * @param covariances Room for `room` covariance matrices.
 */
RESIR_CHECKED_ resir_status resir_tracker_modes_f32(resir_tracker_f32 *tracker, size_t room,
    size_t *count, float *weights, float *means, float *covariances);
RESIR_CHECKED_ resir_status resir_tracker_modes_f64(resir_tracker_f64 *tracker, size_t room,
    size_t *count, float *weights, double *means, double *covariances);

/**
 * Copies the particles out. Any result may be NULL.
 *
 * @param states      Room for `numbers` numbers: RESIR_TRACKER_STRIDE(dimensions) for each particle.
 * @param log_weights Room for `room` logs of weights, less the largest.
 * @param weights     Room for `room` weights, which sum to one.
 */
RESIR_CHECKED_ resir_status resir_tracker_particles_f32(const resir_tracker_f32 *tracker,
    float *states, size_t numbers, float *log_weights, float *weights, size_t room);
RESIR_CHECKED_ resir_status resir_tracker_particles_f64(const resir_tracker_f64 *tracker,
    double *states, size_t numbers, float *log_weights, float *weights, size_t room);

/**
 * Starts from `len` given states, laid out as above with their padding zero, and the logs of their
 * weights. `len` must be the number that was set. Given another tracker's, and its settings and
 * generator, it goes on with the same bits.
 */
RESIR_CHECKED_ resir_status resir_tracker_restore_f32(resir_tracker_f32 *tracker,
    const float *states, size_t numbers, const float *log_weights, size_t len);
RESIR_CHECKED_ resir_status resir_tracker_restore_f64(resir_tracker_f64 *tracker,
    const double *states, size_t numbers, const float *log_weights, size_t len);

/* ---- The smoother ----
 *
 * It records a tracker's predictions, and then gives the belief at each earlier step in the light of
 * the later readings. It assumes one bell. A program that makes no smoother links none of it.
 */

/** A smoother. Its member is private. It may be moved as a tracker may, and its memory must stay put. */
typedef struct resir_smoother_f32 {
    uint64_t state[20];
} resir_smoother_f32;
typedef struct resir_smoother_f64 {
    uint64_t state[20];
} resir_smoother_f64;

/** The `uint64_t` words to record this many steps. `type` is float or double. */
#define RESIR_SMOOTHER_WORDS(type, dimensions, steps) \
    (1 + ((size_t)(steps) * 3 * RESIR_TRACKER_STRIDE(dimensions) * \
        (RESIR_TRACKER_STRIDE(dimensions) + 1) * sizeof(type) + 7) / 8)

/** As RESIR_TRACKER_STACK_BYTES, for the deepest call on a smoother. */
#define RESIR_SMOOTHER_STACK_BYTES(type, dimensions) (sizeof(type) == sizeof(float) \
    ? RESIR_BY_STRIDE_(dimensions, 3840, 4800, 6144, 15104, 31552) /* smoother, float */ \
    : RESIR_BY_STRIDE_(dimensions, 4160, 6912, 11072, 29568, 62400) /* smoother, double */)

/** The lag of a smoother that forgets nothing. */
#define RESIR_WHOLE_RUN SIZE_MAX

/**
 * Sets a smoother up, with no steps recorded.
 *
 * @param lag    How many of the latest steps to keep; or RESIR_WHOLE_RUN, to record until it is full.
 * @param memory `words` words: RESIR_SMOOTHER_WORDS. They are the smoother's alone, and must outlive it.
 */
RESIR_CHECKED_ resir_status resir_smoother_init_f32(resir_smoother_f32 *smoother, size_t dimensions,
    size_t lag, uint64_t *memory, size_t words);
RESIR_CHECKED_ resir_status resir_smoother_init_f64(resir_smoother_f64 *smoother, size_t dimensions,
    size_t lag, uint64_t *memory, size_t words);

/**
 * The tracker's prediction, recorded. Update the tracker as usual. If a whole run has filled the
 * memory, it gives RESIR_TOO_LARGE and nothing has changed.
 */
RESIR_CHECKED_ resir_status resir_smoother_predict_f32(resir_smoother_f32 *smoother,
    resir_tracker_f32 *tracker, resir_rng rng, resir_tracker_move_f32 move, void *context);
RESIR_CHECKED_ resir_status resir_smoother_predict_f64(resir_smoother_f64 *smoother,
    resir_tracker_f64 *tracker, resir_rng rng, resir_tracker_move_f64 move, void *context);

/**
 * Writes the newest `room` beliefs at most, NEWEST FIRST: the tracker's own, and then that before each
 * recorded prediction. A step whose belief had several modes is all NaN. Recording can go on
 * afterwards. Any result may be NULL.
 *
 * @param count       Receives the number written.
 * @param means       Room for `room` means.
 * @param covariances Room for `room` covariance matrices.
 */
RESIR_CHECKED_ resir_status resir_smoother_smooth_f32(resir_smoother_f32 *smoother,
    resir_tracker_f32 *tracker, size_t room, size_t *count, float *means, float *covariances);
RESIR_CHECKED_ resir_status resir_smoother_smooth_f64(resir_smoother_f64 *smoother,
    resir_tracker_f64 *tracker, size_t room, size_t *count, double *means, double *covariances);

/* ---- Private ----
 *
 * Under GCC and Clang, a call whose scheme is a constant goes straight to that scheme's code, so
 * that the linker can drop the other five; and likewise a tracker's stride. C has macros for that.
 * In C++ they would break a qualified name, so it has bodies that serve only for inlining.
 */
#ifdef __GNUC__
#define RESIR_SCHEMES_(f) \
    extern __typeof__(f) f##_multinomial, f##_antithetic, f##_latin_hypercube, f##_systematic, \
        f##_residual, f##_ssp;
#define RESIR_SCHEME_(f, s, otherwise) \
    ((s) == RESIR_MULTINOMIAL ? f##_multinomial \
        : (s) == RESIR_ANTITHETIC ? f##_antithetic \
        : (s) == RESIR_LATIN_HYPERCUBE ? f##_latin_hypercube \
        : (s) == RESIR_SYSTEMATIC ? f##_systematic \
        : (s) == RESIR_RESIDUAL ? f##_residual \
        : (s) == RESIR_SSP ? f##_ssp : otherwise)
#define RESIR_STRIDES_(f) extern __typeof__(f) f##_3, f##_6, f##_9, f##_16, f##_24;
#define RESIR_STRIDE_(f, d) RESIR_BY_STRIDE_(d, f##_3, f##_6, f##_9, f##_16, f##_24)
#ifdef RESIR_TRACKER_DIMENSIONS
#define RESIR_DECLARE_SIZED_(f, parameters, arguments) \
    RESIR_STRIDES_(f) \
    extern inline __attribute__((__gnu_inline__, __always_inline__)) resir_status f parameters { \
        if (RESIR_TRACKER_STRIDE(d_) != RESIR_TRACKER_STRIDE(RESIR_TRACKER_DIMENSIONS)) d_ = 0; \
        return RESIR_STRIDE_(f, RESIR_TRACKER_DIMENSIONS) arguments; \
    }
#elif defined __cplusplus
#define RESIR_DECLARE_SIZED_(f, parameters, arguments) \
    RESIR_STRIDES_(f) \
    extern inline __attribute__((__gnu_inline__)) resir_status f parameters { \
        return RESIR_STRIDE_(f, d_) arguments; \
    }
#else
#define RESIR_DECLARE_SIZED_(f, parameters, arguments) RESIR_STRIDES_(f)
#endif
#define RESIR_DECLARE_FLOAT_(F, type) \
    RESIR_DECLARE_SIZED_(resir_tracker_init_##F, (resir_tracker_##F *tracker_, size_t d_, size_t len_, \
        const uint8_t *angles_, uint64_t *memory_, size_t words_), \
        (tracker_, d_, len_, angles_, memory_, words_)) \
    RESIR_DECLARE_SIZED_(resir_tracker_start_from_##F, (resir_tracker_##F *tracker_, size_t d_, \
        resir_rng rng_, const type *states_, size_t numbers_, const float *logs_, size_t len_), \
        (tracker_, d_, rng_, states_, numbers_, logs_, len_)) \
    RESIR_DECLARE_SIZED_(resir_tracker_update_reading_##F, (resir_tracker_##F *tracker_, size_t d_, \
        resir_rng rng_, const resir_sensor_##F *sensor_, resir_tracker_miss_##F miss_, void *context_, \
        resir_tracker_update_##F *update_), (tracker_, d_, rng_, sensor_, miss_, context_, update_)) \
    RESIR_DECLARE_SIZED_(resir_smoother_init_##F, (resir_smoother_##F *smoother_, size_t d_, size_t lag_, \
        uint64_t *memory_, size_t words_), (smoother_, d_, lag_, memory_, words_))
#ifdef __cplusplus
#define RESIR_DECLARE_(f, type) \
    RESIR_SCHEMES_(f) \
    extern inline __attribute__((__gnu_inline__)) resir_status f(resir_scheme s_, const type *in_, \
        size_t len_, uint64_t *scratch_, size_t words_, resir_rng rng_, size_t n_, uint32_t *out_) { \
        const resir_status unknown_ = {RESIR_UNKNOWN_SCHEME, 1}; \
        if (s_ < RESIR_MULTINOMIAL || s_ > RESIR_SSP) return unknown_; \
        return RESIR_SCHEME_(f, s_, f##_ssp)(s_, in_, len_, scratch_, words_, rng_, n_, out_); \
    }
#else
#define RESIR_DECLARE_(f, type) RESIR_SCHEMES_(f)
#endif
RESIR_DECLARE_FLOAT_(f32, float)
RESIR_DECLARE_FLOAT_(f64, double)
RESIR_DECLARE_(resir_resample_f32, float)
RESIR_DECLARE_(resir_resample_f64, double)
RESIR_DECLARE_(resir_resample_u16, uint16_t)
RESIR_DECLARE_(resir_resample_u32, uint32_t)
RESIR_DECLARE_(resir_resample_log_f32, float)
RESIR_DECLARE_(resir_resample_log_f64, double)
RESIR_DECLARE_(resir_offspring_f32, float)
RESIR_DECLARE_(resir_offspring_f64, double)
RESIR_DECLARE_(resir_offspring_u16, uint16_t)
RESIR_DECLARE_(resir_offspring_u32, uint32_t)
RESIR_DECLARE_(resir_offspring_log_f32, float)
RESIR_DECLARE_(resir_offspring_log_f64, double)
#if !defined __cplusplus && !defined RESIR_TRACKER_DIMENSIONS
#define RESIR_FIT_(f, d) (__builtin_constant_p(d) ? RESIR_STRIDE_(f, d) : f)
#define resir_tracker_init_f32(t, d, ...) RESIR_FIT_(resir_tracker_init_f32, d)(t, d, __VA_ARGS__)
#define resir_tracker_init_f64(t, d, ...) RESIR_FIT_(resir_tracker_init_f64, d)(t, d, __VA_ARGS__)
#define resir_tracker_start_from_f32(t, d, ...) \
    RESIR_FIT_(resir_tracker_start_from_f32, d)(t, d, __VA_ARGS__)
#define resir_tracker_start_from_f64(t, d, ...) \
    RESIR_FIT_(resir_tracker_start_from_f64, d)(t, d, __VA_ARGS__)
#define resir_tracker_update_reading_f32(t, d, ...) \
    RESIR_FIT_(resir_tracker_update_reading_f32, d)(t, d, __VA_ARGS__)
#define resir_tracker_update_reading_f64(t, d, ...) \
    RESIR_FIT_(resir_tracker_update_reading_f64, d)(t, d, __VA_ARGS__)
#define resir_smoother_init_f32(s, d, ...) RESIR_FIT_(resir_smoother_init_f32, d)(s, d, __VA_ARGS__)
#define resir_smoother_init_f64(s, d, ...) RESIR_FIT_(resir_smoother_init_f64, d)(s, d, __VA_ARGS__)
#endif
#ifndef __cplusplus
#define RESIR_PICK_(f, s) (__builtin_constant_p(s) ? RESIR_SCHEME_(f, s, f) : f)
#define resir_resample_f32(s, ...) RESIR_PICK_(resir_resample_f32, s)(s, __VA_ARGS__)
#define resir_resample_f64(s, ...) RESIR_PICK_(resir_resample_f64, s)(s, __VA_ARGS__)
#define resir_resample_u16(s, ...) RESIR_PICK_(resir_resample_u16, s)(s, __VA_ARGS__)
#define resir_resample_u32(s, ...) RESIR_PICK_(resir_resample_u32, s)(s, __VA_ARGS__)
#define resir_resample_log_f32(s, ...) RESIR_PICK_(resir_resample_log_f32, s)(s, __VA_ARGS__)
#define resir_resample_log_f64(s, ...) RESIR_PICK_(resir_resample_log_f64, s)(s, __VA_ARGS__)
#define resir_offspring_f32(s, ...) RESIR_PICK_(resir_offspring_f32, s)(s, __VA_ARGS__)
#define resir_offspring_f64(s, ...) RESIR_PICK_(resir_offspring_f64, s)(s, __VA_ARGS__)
#define resir_offspring_u16(s, ...) RESIR_PICK_(resir_offspring_u16, s)(s, __VA_ARGS__)
#define resir_offspring_u32(s, ...) RESIR_PICK_(resir_offspring_u32, s)(s, __VA_ARGS__)
#define resir_offspring_log_f32(s, ...) RESIR_PICK_(resir_offspring_log_f32, s)(s, __VA_ARGS__)
#define resir_offspring_log_f64(s, ...) RESIR_PICK_(resir_offspring_log_f64, s)(s, __VA_ARGS__)
#endif
#endif

#ifdef __cplusplus
}
#endif

#endif
