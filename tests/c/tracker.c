/* Prints a hash of the results of every call on a tracker, which must be peer/examples/tour.rs's. */

/* The smaller boards have room for one stride. */
#if !defined __linux__ && !defined __ARM_ARCH_7EM__
#define WIDEST 3
#define RESIR_TRACKER_DIMENSIONS WIDEST
#else
#define WIDEST 16
#endif

#include "check.h"

#define N 128

static struct {
    uint64_t words[RESIR_TRACKER_WORDS(double, WIDEST, N) + 1], spare[N * (WIDEST + 1)];
} memory;
static resir_xorshift generator;
static resir_rng rng;
static uint32_t hash;

static void note(uint32_t word) { hash = (hash ^ word ^ hash >> 15) * 0x01000193; }

static void note_number(double number) {
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    note((uint32_t)bits);
    note((uint32_t)(bits >> 32));
}

#define REAL float
#define T(name) name##_f32
#define USED 3
#include "tour.h"

#define REAL double
#define T(name) name##_f64
#define USED 2
#include "tour.h"

int main(void) {
    print_tour_f32();
    print_tour_f64();
    return 0;
}
