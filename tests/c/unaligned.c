/* Loads a word from an odd address, which the board must trap. */
#include <stdint.h>

int main(void) {
    static uint32_t words[2];
    uint32_t word;
    __asm__ volatile("ldr %0, [%1]" : "=l"(word) : "l"((char *)words + 1));
    return (int)word;
}
