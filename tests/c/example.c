/* Tracks a robot's x, y and heading from its odometry and its ranges to four radio beacons, with 256
 * particles in 6 KiB of statics. The robot is simulated. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <resir.h>

#define PARTICLES 256
#define TURN 6.2831855f
#define RANGE_SCALE 1.0695f
#define RANGE_SD 0.55f

enum { X, Y, HEADING, DIMENSIONS };

typedef struct {
    float distance, turn, distance_sd, turn_sd;
} odometry;

typedef struct {
    float x, y, range;
} beacon;

/* ---- Arithmetic. libm's would do, but its last bits differ from one chip to the next. ---- */

static uint32_t bits_of(float x) {
    uint32_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static float from_bits(uint32_t bits) {
    float x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline float sine(float angle) {
    float turns = fabsf(angle * (1.0f / TURN) - 0.25f);
    float x = TURN * (fabsf(turns - (float)(int32_t)turns - 0.5f) - 0.25f), square = x * x;
    return x * (1.0f - square * (1.0f / 6 - square * (1.0f / 120 - square * (1.0f / 5040))));
}

static inline float square_root(float x) {
    float root = from_bits(bits_of(x) / 2 + bits_of(1.0f) / 2);
    for (int step = 0; step < 2; step++) root = 0.5f * (root + x / root);
    return root;
}

static inline float logarithm(float x) {
    float mantissa = from_bits((bits_of(x) & 0x7fffff) | bits_of(1.0f));
    float z = (mantissa - 1.0f) / (mantissa + 1.0f), octaves = (float)(bits_of(x) >> 23) - 127.0f;
    return 0.6931472f * octaves + z * (2.0f + z * z * (2.0f / 3 + z * z * (2.0f / 5)));
}

/* ---- The model ---- */

/* What is the same for every particle is worked out once, outside the callbacks. */
static odometry odometry_of(float distance, float turn) {
    odometry step = {distance, turn, 0.005f + 0.02f * fabsf(distance), 0.005f + 0.02f * fabsf(turn)};
    return step;
}

/* z is two standard normal draws: the errors of the turn and of the distance. */
static void drive(float *pose, const float *z, void *context) {
    const odometry *step = context;
    float turned = step->turn + step->turn_sd * z[0];
    float moved = step->distance + step->distance_sd * z[1];
    float course = pose[HEADING] + 0.5f * turned;
    pose[X] += moved * sine(course + TURN / 4);
    pose[Y] += moved * sine(course);
    pose[HEADING] += turned;
}

static inline float range_to(const beacon *to, const float *pose) {
    float east = to->x - pose[X], north = to->y - pose[Y];
    return RANGE_SCALE * square_root(east * east + north * north);
}

static void prior(float *pose, resir_tracker_noise_f32 *noise, void *context) {
    (void)context;
    pose[X] = 0.5f * resir_tracker_normal_f32(noise);
    pose[Y] = 0.5f * resir_tracker_normal_f32(noise);
    pose[HEADING] = TURN * resir_tracker_uniform_f32(noise);
}

/* Student's t, whose heavy tail lets a wild range do little harm. */
static float log_likelihood(const float *pose, void *reading) {
    float miss = (((const beacon *)reading)->range - range_to(reading, pose)) * (1.0f / RANGE_SD);
    return -4.5f * logarithm(1.0f + 0.125f * miss * miss);
}

/* ---- The program ---- */

/* For the simulation: twelve uniform draws sum to a near enough normal one. */
static float disturbance(resir_rng rng) {
    uint32_t sum = 0;
    for (int term = 0; term < 12; term++) sum += rng.next(rng.context) >> 16;
    return (float)sum / 65536.0f - 6.0f;
}

static void must(resir_status status) {
    if (status.code != RESIR_OK) {
        printf("%s (at %u)\n", resir_status_name(status), (unsigned)status.index);
        exit(1);
    }
}

int main(void) {
    static const uint8_t angles[DIMENSIONS] = {0, 0, 1};
    static uint64_t memory[RESIR_TRACKER_WORDS(float, DIMENSIONS, PARTICLES)];
    beacon beacons[] = {{-15, -10, 0}, {20, -5, 0}, {15, 25, 0}, {-20, 20, 0}};
    float truth[DIMENSIONS] = {0.3f, -0.4f, 1.1f}, mean[DIMENSIONS];
    resir_tracker_f32 tracker;
    resir_xorshift state, world_state;
    resir_rng rng, world;

    must(resir_seed(&rng, &state, 1));
    must(resir_seed(&world, &world_state, 2));
    must(resir_tracker_init_f32(&tracker, DIMENSIONS, PARTICLES, angles, memory, sizeof memory / sizeof *memory));
    must(resir_tracker_start_f32(&tracker, rng, prior, NULL));
    for (int time = 1; time <= 60; time++) {
        /* On a board, read the sensors. Here one range comes by an echo, and is 30 m too long. */
        odometry step = odometry_of(0.5f, time <= 40 ? 0.08f : -0.05f);
        beacon *reading = &beacons[time % 4];
        float slips[2];
        for (int i = 0; i < 2; i++) slips[i] = disturbance(world);
        drive(truth, slips, &step);
        reading->range = range_to(reading, truth) + RANGE_SD * disturbance(world);
        if (time == 29) reading->range += 30.0f;

        must(resir_tracker_predict_normal_f32(&tracker, rng, 2, drive, &step));
        resir_status status = resir_tracker_update_log_likelihood_f32(&tracker, rng, log_likelihood, reading, NULL);
        /* A refused reading changes nothing, so carry on without it. */
        if (status.code != RESIR_OK) printf("t=%d skipped: %s\n", time, resir_status_name(status));
        must(resir_tracker_mean_f32(&tracker, mean));
        if (time % 10 == 0) {
            printf("t=%d truth=(%d, %d) mm tracked=(%d, %d) mm\n", time, (int)(1000 * truth[X]),
                   (int)(1000 * truth[Y]), (int)(1000 * mean[X]), (int)(1000 * mean[Y]));
        }
    }
    printf("the last mean's bits, on every chip: %08lx %08lx %08lx\n", (unsigned long)bits_of(mean[X]),
           (unsigned long)bits_of(mean[Y]), (unsigned long)bits_of(mean[HEADING]));
    return 0;
}
