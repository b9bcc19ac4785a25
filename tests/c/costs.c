/* Prints a tracker's instructions from C and from Rust (peer/) on a Cortex-M, as twins.c does. A step
 * is a prediction, an update and a mean. */
#include <stdbool.h>

#define main example
#include "example.c"
#undef main

void *peer_robot(resir_xorshift *rng);
bool peer_robot_step(void *tracker, resir_xorshift *rng, odometry *step, beacon *reading, float *mean);
bool peer_bare_step(void *tracker, resir_xorshift *rng, float *mean);
uint32_t board_instructions(void);

#define STEPS 40

typedef struct {
    unsigned long c, rust;
} cost;

static resir_tracker_f32 tracker;
static resir_xorshift state, peer_state;
static resir_rng rng;
static void *peer;

/* A model that does next to nothing is the worst case for C. */
static void bare_move(float *pose, resir_tracker_noise_f32 *noise, void *context) {
    (void)context;
    pose[X] += 0.01f * resir_tracker_normal_f32(noise);
    pose[Y] += 0.01f * resir_tracker_normal_f32(noise);
}

static float bare_weigh(const float *pose, void *context) {
    (void)context;
    return 0.001f * pose[X];
}

/* A step of the robot, or with NULL of the bare model. */
static cost measure(odometry *step, beacon *reading) {
    float ours[DIMENSIONS], theirs[DIMENSIONS];
    cost found;
    (void)board_instructions();
    must(resir_tracker_predict_f32(&tracker, rng, step ? move : bare_move, step));
    must(resir_tracker_update_log_likelihood_f32(&tracker, rng, step ? log_likelihood : bare_weigh, reading, NULL));
    must(resir_tracker_mean_f32(&tracker, ours));
    found.c = board_instructions();
    bool done = step ? peer_robot_step(peer, &peer_state, step, reading, theirs) : peer_bare_step(peer, &peer_state, theirs);
    found.rust = board_instructions();
    if (!done || memcmp(ours, theirs, sizeof ours) != 0) exit(1);
    return found;
}

int main(void) {
    static const uint8_t angles[DIMENSIONS] = {0, 0, 1};
    static uint64_t memory[RESIR_TRACKER_WORDS(float, DIMENSIONS, PARTICLES)];
    beacon beacons[] = {{-15, -10, 0}, {20, -5, 0}, {15, 25, 0}, {-20, 20, 0}};
    float truth[DIMENSIONS] = {0.3f, -0.4f, 1.1f};
    odometry step = {0.5f, 0.08f};
    cost sum = {0, 0}, least = {UINT32_MAX, 0}, last;
    resir_xorshift world_state;
    resir_rng world;

    must(resir_seed(&rng, &state, 1));
    must(resir_seed(&world, &world_state, 2));
    peer_state = state;
    peer = peer_robot(&peer_state);
    must(resir_tracker_init_f32(&tracker, DIMENSIONS, PARTICLES, angles, memory, sizeof memory / sizeof *memory));
    must(resir_tracker_start_f32(&tracker, rng, prior, NULL));
    /* The first steps find the heading, and are not counted. */
    for (int time = -20; time < STEPS; time++) {
        beacon *reading = &beacons[time & 3];
        drive(truth, &step, 0.0f, 0.0f);
        reading->range = range_to(reading, truth) + RANGE_SD * disturbance(world);
        last = measure(&step, reading);
        if (time < 0) continue;
        sum = (cost){sum.c + last.c, sum.rust + last.rust};
        if (last.c < least.c) least = last;
    }
    printf("robot-mean %d %lu %lu\n", PARTICLES, sum.c / STEPS, sum.rust / STEPS);
    printf("robot-least %d %lu %lu\n", PARTICLES, least.c, least.rust);
    /* Only the first of these can need a renewal. */
    for (int time = 0; time < 2; time++) last = measure(NULL, NULL);
    printf("bare-tracker %d %lu %lu\n", PARTICLES, last.c, last.rust);
    return 0;
}
