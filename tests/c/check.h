/* What the C tests share. */
#ifndef CHECK_H
#define CHECK_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "resir.h"

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

#define CHECK(condition) check(condition, __FILE__, __LINE__)
#define EXPECT(call, code, index) expect(call, code, index, __FILE__, __LINE__)
#define OK(call) EXPECT(call, RESIR_OK, 0)

/* The call must also leave the struct `m` as it was. `before` is another of its type. */
#define REFUSED(call, code, index)                 \
    do {                                           \
        memcpy(&before, &m, sizeof m);             \
        EXPECT(call, code, index);                 \
        CHECK(memcmp(&before, &m, sizeof m) == 0); \
    } while (0)

static inline void *odd(void *pointer) { return (char *)pointer + 1; }
static inline void *alias(void *pointer) { return pointer; }

static inline void check(int right, const char *file, int line) {
    if (!right) {
        printf("%s:%d: the check failed\n", file, line);
        exit(1);
    }
}

static inline void expect(resir_status status, int32_t code, uint32_t index, const char *file,
                          int line) {
    if (status.code != code || status.index != index) {
        printf("%s, at %lu\n", resir_status_name(status), (unsigned long)status.index);
        check(0, file, line);
    }
}

static inline float from_bits(uint32_t bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

#endif
