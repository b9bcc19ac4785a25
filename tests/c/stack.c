/* Prints the deepest stack of any call in tracker.c or thin.h, and what the header states, for each float and
 * stride on a Cortex-M. The callbacks' few bytes are counted too. */
#include "check.h"

#define DEPTH 32768 /* In words. */
#define PAINT 0xa5c3e187

static unsigned long deepest[2];

static inline __attribute__((always_inline)) volatile uint32_t *paint(void) {
    volatile uint32_t *top;
    __asm__ volatile("mov %0, sp" : "=r"(top) : : "memory");
    for (int i = 1; i <= DEPTH; i++) top[-i] = PAINT;
    return top;
}

static inline __attribute__((always_inline)) unsigned long bytes_below(volatile uint32_t *top) {
    int words = DEPTH;
    while (words > 0 && top[-words] == PAINT) words--;
    return 4 * (unsigned long)words;
}

#undef OK
#define OK(call)                                                          \
    do {                                                                  \
        volatile uint32_t *top = paint();                                 \
        const resir_status status = call;                                 \
        const unsigned long bytes = bytes_below(top);                     \
        unsigned long *kind = &deepest[strstr(#call, "smoother") != NULL]; \
        if (bytes > *kind) *kind = bytes;                                 \
        CHECK(status.code == RESIR_OK && bytes < 4 * DEPTH);              \
    } while (0)

#define main tour_main
#include "tracker.c"
#undef main

/* tracker.c ends with these set for float. */
#include "thin.h"
#define REAL double
#define T(name) name##_f64
#include "thin.h"

#define MEASURE(type, F, stride)                                       \
    do {                                                               \
        deepest[0] = deepest[1] = 0;                                   \
        tour_##F(stride);                                              \
        voyage_##F(stride);                                            \
        thin_##F(stride, 32);                                          \
        thin_##F(stride, N);                                           \
        printf("tracker " #type " %d %lu %d\n", (int)stride, deepest[0], \
               RESIR_TRACKER_STACK_BYTES(type, stride));               \
        printf("smoother " #type " %d %lu %d\n", (int)stride, deepest[1], \
               RESIR_SMOOTHER_STACK_BYTES(type, stride));              \
    } while (0)

int main(void) {
    for (size_t stride = 3; stride <= WIDEST; stride++) {
        if (stride != RESIR_TRACKER_STRIDE(stride)) continue;
        MEASURE(float, f32, stride);
        MEASURE(double, f64, stride);
    }
    return 0;
}
