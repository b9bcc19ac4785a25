# shellcheck shell=bash disable=SC2034,SC2154
# How a user of each target compiles, links and runs a program. `run` sources this.

# toolchain TARGET COMPILER exports CC, CFLAGS and LDFLAGS, and sets `cross` to CMake's further
# arguments and `emulator` to the command that runs a program. COMPILER is gcc or clang.
toolchain() {
    export CC=$2 CFLAGS="" LDFLAGS=""
    cross=(-DCMAKE_SYSTEM_NAME=Generic -DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY)
    [ "$2" = gcc ] || need ld.lld clang lld llvm
    case $1 in
    cortex-m0) cortex microbit -mcpu=cortex-m0 -mfloat-abi=soft ;;
    cortex-m3) cortex mps2-an385 -mcpu=cortex-m3 -mfloat-abi=soft ;;
    cortex-m4f) cortex mps2-an386 -mcpu=cortex-m4 -mfloat-abi=hard ;;
    cortex-m4f-softfp) cortex mps2-an386 -mcpu=cortex-m4 -mfloat-abi=softfp ;;
    cortex-m7) cortex mps2-an500 -mcpu=cortex-m7 -mfloat-abi=hard ;;
    cortex-m33) cortex mps2-an505 -mcpu=cortex-m33 -mfloat-abi=hard ;;
    cortex-m33-softfp) cortex mps2-an505 -mcpu=cortex-m33 -mfloat-abi=softfp ;;
    armv7a-soft)
        need qemu-arm qemu-user
        CC=arm-none-eabi-gcc CFLAGS="-mcpu=cortex-a9 -mfloat-abi=soft" LDFLAGS=--specs=rdimon.specs
        emulator=(qemu-arm)
        ;;
    rv32imac)
        need riscv64-unknown-elf-gcc gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf
        need qemu-system-riscv32 qemu-system-misc
        CC=riscv64-unknown-elf-gcc CFLAGS="-march=rv32imac -mabi=ilp32 --specs=picolibc.specs"
        LDFLAGS="--oslib=semihost --crt0=hosted -Wl,--defsym=__flash=0x80000000,--defsym=__flash_size=1M"
        LDFLAGS+=" -Wl,--defsym=__ram=0x80100000,--defsym=__ram_size=64K,--defsym=__stack_size=16K"
        emulator=(qemu-system-riscv32 -M virt -bios none -display none -monitor none -serial none
            -chardev "stdio,id=out" -semihosting-config "enable=on,chardev=out" -kernel)
        ;;
    aarch64-linux)
        need aarch64-linux-gnu-gcc gcc-aarch64-linux-gnu libc6-dev-arm64-cross
        need qemu-aarch64 qemu-user
        CC=aarch64-linux-gnu-gcc cross=(-DCMAKE_SYSTEM_NAME=Linux)
        emulator=(qemu-aarch64 -L /usr/aarch64-linux-gnu)
        ;;
    x86_64-linux) cross=() emulator=(env) ;;
    *) fail "there is no toolchain for $1" ;;
    esac
}

# cortex MACHINE FLAG... is the toolchain for one of QEMU's boards, with newlib and our start-up code.
cortex() {
    need arm-none-eabi-gcc gcc-arm-none-eabi libnewlib-arm-none-eabi
    need qemu-system-arm qemu-system-arm
    local gcc=(arm-none-eabi-gcc "${@:2}" -mno-unaligned-access) changes=""
    [ "$1" = mps2-an505 ] && changes="s/0x00000000/0x10000000/; s/0x20000000/0x30000000/"
    # tracker.c tries every stride on these.
    [[ $1 == mps2-an386 || $1 == mps2-an500 ]] && changes="s/1M/4M/; s/16K/1M/"
    sed "$changes" "$here/board/board.ld" >"$out/board.ld"
    "${gcc[@]}" -O2 -ffunction-sections -c "$here/board/board.c" -o "$out/board.o"
    CFLAGS=${gcc[*]:1} LDFLAGS="-T$out/board.ld $out/board.o"
    if [ "$CC" = gcc ]; then
        CC=arm-none-eabi-gcc LDFLAGS+=" --specs=nano.specs --specs=rdimon.specs -nostartfiles"
    else
        # Clang brings no C library, so it borrows GCC's.
        local libc
        libc=$(realpath "$("${gcc[@]}" -print-file-name=libc_nano.a)")
        CFLAGS+=" --target=arm-none-eabi --sysroot=${libc%/*/thumb/*}"
        LDFLAGS+=" -fuse-ld=lld -nostdlib -L${libc%/*} -lc_nano -lrdimon_nano $("${gcc[@]}" -print-libgcc-file-name)"
    fi
    emulator=(qemu-system-arm -M "$1" -icount shift=6 -nographic -monitor none -serial none
        -nic none -semihosting-config "enable=on,target=native" -kernel)
    [ "$1" != microbit ] ||
        emulator=("${emulator[0]}" -global nrf51-soc.flash-size=0x100000 -global nrf51-soc.sram-size=0x8000 "${emulator[@]:1}")
}
