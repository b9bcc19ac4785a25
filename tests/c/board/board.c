/* The least that runs a C program on QEMU's Cortex-M boards, with its output by semihosting.
 * An unaligned access is a fault, on every core. */
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define COPROCESSOR_ACCESS REGISTER(0xe000ed88)
#define CONFIGURATION REGISTER(0xe000ed14)
#define UNALIGN_TRP 8u
#define TICK_CONTROL REGISTER(0xe000e010)
#define TICK_RELOAD REGISTER(0xe000e014)
#define TICK_VALUE REGISTER(0xe000e018)

extern char stack_top[];
void initialise_monitor_handles(void);
int main(void);

/* QEMU loads each section where it runs, so there is nothing to copy or clear. */
void reset(void) {
#ifdef __ARM_FP
    COPROCESSOR_ACCESS = 0xf << 20;
#endif
    TICK_RELOAD = 0xffffff;
    TICK_CONTROL = 5;
    initialise_monitor_handles();
    CONFIGURATION |= UNALIGN_TRP;
    exit(main());
}

/* Newlib's formatting makes unaligned stores of its own, so the trap is off meanwhile. */
int printf(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    CONFIGURATION &= ~UNALIGN_TRP;
    const int count = vprintf(format, arguments);
    CONFIGURATION |= UNALIGN_TRP;
    va_end(arguments);
    return count;
}

static void fault(void) { _Exit(2); }

__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};

/* The instructions since the last call. Under -icount SysTick advances in proportion to them, so a
 * loop of known length calibrates it. */
uint32_t board_instructions(void) {
    static uint32_t start;
    uint32_t now = TICK_VALUE, ticks = (start - now) & 0xffffff, turns = 500000;
    __asm__ volatile(".syntax unified\n1: subs %0, #1\nbne 1b" : "+l"(turns) : : "cc");
    uint32_t count = (uint32_t)(ticks * UINT64_C(1000000) / ((now - TICK_VALUE) & 0xffffff));
    __asm__ volatile("" : "+r"(count));
    start = TICK_VALUE;
    return count;
}
