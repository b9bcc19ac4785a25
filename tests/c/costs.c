/* Prints a tracker's instructions from C and from Rust (peer/) on a Cortex-M, as twins.c does. A step
 * is a prediction, an update and a mean. */
#include <stdbool.h>

#define main example
#include "example.c"
#undef main

void *peer_robot(resir_xorshift *rng);
bool peer_robot_step(void *tracker, resir_xorshift *rng, odometry *step, beacon *reading, float *mean);
uint32_t board_instructions(void);

#define STEPS 40

typedef struct {
    unsigned long c, rust;
} cost;

static resir_tracker_f32 tracker;
static resir_xorshift state, peer_state;
static resir_rng rng;
static void *peer;

/* The robot by the general call, which lends the noise to the callback. */
static void move(float *pose, resir_tracker_noise_f32 *noise, void *step) {
    float z[2];
    for (int i = 0; i < 2; i++) z[i] = resir_tracker_normal_f32(noise);
    drive(pose, z, step);
}

static cost measure(odometry *step, beacon *reading, bool general) {
    float ours[DIMENSIONS], theirs[DIMENSIONS];
    cost found;
    (void)board_instructions();
    must(general ? resir_tracker_predict_f32(&tracker, rng, move, step)
                 : resir_tracker_predict_normal_f32(&tracker, rng, 2, drive, step));
    must(resir_tracker_update_log_likelihood_f32(&tracker, rng, log_likelihood, reading, NULL));
    must(resir_tracker_mean_f32(&tracker, ours));
    found.c = board_instructions();
    bool done = peer_robot_step(peer, &peer_state, step, reading, theirs);
    found.rust = board_instructions();
    if (!done || memcmp(ours, theirs, sizeof ours) != 0) exit(1);
    return found;
}

static void compare(const char *name, bool general) {
    static const uint8_t angles[DIMENSIONS] = {0, 0, 1};
    static uint64_t memory[RESIR_TRACKER_WORDS(float, DIMENSIONS, PARTICLES)];
    beacon beacons[] = {{-15, -10, 0}, {20, -5, 0}, {15, 25, 0}, {-20, 20, 0}};
    float truth[DIMENSIONS] = {0.3f, -0.4f, 1.1f};
    odometry step = odometry_of(0.5f, 0.08f);
    cost sum = {0, 0}, least = {UINT32_MAX, 0};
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
        drive(truth, (const float[]){0, 0}, &step);
        reading->range = range_to(reading, truth) + RANGE_SD * disturbance(world);
        const cost last = measure(&step, reading, general);
        if (time < 0) continue;
        sum = (cost){sum.c + last.c, sum.rust + last.rust};
        if (last.c < least.c) least = last;
    }
    printf("%s-mean %d %lu %lu\n", name, PARTICLES, sum.c / STEPS, sum.rust / STEPS);
    printf("%s-least %d %lu %lu\n", name, PARTICLES, least.c, least.rust);
}

int main(void) {
    compare("robot", false);
    compare("general", true);
    return 0;
}
