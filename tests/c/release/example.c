/* Tracks a cart on a rail from a noisy position sensor, with 256 particles in 5 KiB of statics. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <resir.h>

#define PARTICLES 256
#define SENSOR_SD 0.5f

typedef struct {
    float position, speed;
} cart;

static void prior(void *particle, resir_noise *noise, void *context) {
    cart *c = particle;
    (void)context;
    c->position = 2.0f + resir_noise_normal(noise);
    c->speed = 0.3f + 0.2f * resir_noise_normal(noise);
}

static void move(void *particle, resir_noise *noise, void *context) {
    cart *c = particle;
    (void)context;
    c->speed += 0.02f * resir_noise_normal(noise);
    c->position += c->speed;
}

static float log_likelihood(const void *particle, void *reading) {
    float miss = (*(float *)reading - ((const cart *)particle)->position) / SENSOR_SD;
    return -0.5f * miss * miss;
}

static void must(resir_status status) {
    if (status.code != RESIR_OK) {
        printf("%s (at %u)\n", resir_status_name(status), (unsigned)status.index);
        exit(1);
    }
}

int main(void) {
    /* On a board, read a sensor. This one drops out once. */
    static float readings[] = {2.9f, 2.4f, 3.6f, 3.3f, NAN, 4.9f, 4.6f, 5.5f, 5.4f, 6.1f};
    static const size_t fields[] = {RESIR_FIELD(cart, position), RESIR_FIELD(cart, speed)};
    static cart carts[PARTICLES];
    static uint32_t words[RESIR_FILTER_WORDS(PARTICLES)];
    resir_filter filter;
    resir_xorshift state;
    resir_rng rng;
    float mean[2];

    must(resir_seed(&rng, &state, 1));
    must(resir_filter_init(&filter, carts, sizeof *carts, PARTICLES, words, RESIR_FILTER_WORDS(PARTICLES)));
    must(resir_filter_start(&filter, rng, prior, NULL));
    for (unsigned time = 0; time < sizeof readings / sizeof *readings; time++) {
        resir_update update;
        must(resir_filter_predict(&filter, rng, fields, 2, move, NULL));
        resir_status status =
            resir_filter_update_log_likelihood(&filter, log_likelihood, &readings[time], &update);
        /* A refused reading changes nothing, so carry on without it. */
        if (status.code != RESIR_OK) printf("t=%u skipped: %s\n", time, resir_status_name(status));
        must(resir_filter_mean(&filter, fields, 2, mean));
        printf("t=%u position=%d mm speed=%d mm\n", time, (int)(1000 * mean[0]), (int)(1000 * mean[1]));
    }
    return 0;
}
