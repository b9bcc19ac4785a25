/* Prints a hash of the results of every call on a tracker, which must be peer/examples/tour.rs's. */

/* The smaller boards have room for one stride. */
#if !defined __linux__ && !defined __ARM_ARCH_7EM__
#define WIDEST 3
#define RESIR_TRACKER_DIMENSIONS WIDEST
#else
#define WIDEST 24
#endif

#include <math.h>

#include "check.h"

#define N 128
#define LAG 3

static struct {
    uint64_t words[RESIR_TRACKER_WORDS(double, WIDEST, N) + RESIR_TRACKER_LIMIT_WORDS(double, WIDEST) + 1];
    uint64_t steps[RESIR_SMOOTHER_WORDS(double, WIDEST, LAG) + 1], spare[N * (WIDEST + 1)];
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

#define REAL double
#define T(name) name##_f64
#define V T
#define USED 2
#include "voyage.h"
#include "tour.h"
#undef REAL
#undef T
#undef USED

#define REAL float
#define T(name) name##_f32
#define USED 3
#include "voyage.h"
#include "tour.h"
#undef V
#undef USED

#if WIDEST > 15
#define V(name) name##_of_15
#define USED 15
#include "voyage.h"
#endif

/* Coordinates that stay zero change no bit. */
static void print(uint32_t (*run)(size_t dimensions), size_t used) {
    const size_t sizes[] = {4, 6, 7, 9, 10, 16, 17, 24};
    const uint32_t first = run(used);
    for (size_t i = 0; i < COUNT(sizes) && sizes[i] <= WIDEST; i++) {
        if (sizes[i] > used) CHECK(run(sizes[i]) == first);
    }
    printf("%d: %08lx\n", (int)used, (unsigned long)first);
}

int main(void) {
    print(tour_f32, 3);
    print(tour_f64, 2);
    print(voyage_f32, 3);
    print(voyage_f64, 2);
#if WIDEST > 15
    print(voyage_of_15, 15);
#else
    resir_tracker_f32 tracker;
    EXPECT(resir_tracker_init_f32(&tracker, WIDEST + 1, 1, NULL, memory.words, N), RESIR_BAD_ARGUMENT, 2);
#endif
    return 0;
}
