/**
 * @file resir_targets.h
 * Private: which archives the program that is being compiled can link and run. CMake chooses among
 * them, and resir.h checks that choice against the flags of each file that includes it.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */
#if defined __ELF__ && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__

#if defined __arm__ && defined __ARM_ARCH_PROFILE
#if __ARM_ARCH_PROFILE == 'M'

/* Floats are passed in integer registers, so code that needs no FPU fits. */
#ifndef __ARM_PCS_VFP
#define RESIR_FITS_CORTEX_M0 1
#if __ARM_ARCH >= 8
#define RESIR_FITS_CORTEX_M23 1
#endif
#if __ARM_ARCH_ISA_THUMB == 2
#define RESIR_FITS_CORTEX_M3 1
#if __ARM_ARCH >= 8
#define RESIR_FITS_CORTEX_M33_SOFT 1
#endif
#endif
#ifdef __ARM_FEATURE_DSP
#define RESIR_FITS_CORTEX_M4_SOFT 1
#ifdef __ARM_FP
#define RESIR_FITS_CORTEX_M4F_SOFTFP 1
#if __ARM_ARCH >= 8
#define RESIR_FITS_CORTEX_M33_SOFTFP 1
#endif
#endif
#endif

#elif defined __ARM_FP
#if __ARM_ARCH >= 8
#define RESIR_FITS_CORTEX_M33 1
#endif
#ifdef __ARM_FEATURE_DSP
#define RESIR_FITS_CORTEX_M4F 1
#if __ARM_FP & 8 /* Double precision. */
#define RESIR_FITS_CORTEX_M7 1
#endif
#endif
#endif

#elif __ARM_ARCH_PROFILE == 'A'
#if defined __linux__ && defined __ARM_PCS_VFP
#define RESIR_FITS_ARMV7A_LINUX 1
#elif defined __linux__
#define RESIR_FITS_ARMV7A_LINUX_SOFT 1
#elif defined __ARM_PCS_VFP
#define RESIR_FITS_ARMV7A 1
#else
#define RESIR_FITS_ARMV7A_SOFT 1
#endif
#endif

#elif defined __aarch64__ && defined __LP64__ && defined __ARM_NEON
#ifdef __linux__
#define RESIR_FITS_AARCH64_LINUX 1
#else
#define RESIR_FITS_AARCH64 1
#endif

#elif defined __x86_64__ && defined __LP64__
/* Rust's bare target passes floats in integer registers, and its Linux one uses the red zone. */
#ifndef __SSE2__
#define RESIR_FITS_X86_64_SOFT 1
#elif defined __unix__
#define RESIR_FITS_X86_64_LINUX 1
#endif

#elif defined __riscv_float_abi_soft && defined __riscv_mul && defined __riscv_div
#if __riscv_xlen == 32 && defined __riscv_atomic && defined __riscv_compressed && !defined __riscv_32e
#define RESIR_FITS_RV32IMAC 1
#endif
#endif

#endif
