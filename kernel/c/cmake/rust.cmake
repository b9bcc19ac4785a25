# Chooses what Rust builds for, and finds the tools for it.

# Sets RESIR_TRIPLE; RESIR_CPU, if that needs one; and RESIR_NAME, unless the user gave the triple.
function(resir_choose_target)
    set(names ${RESIR_TARGET})
    if(NOT names)
        resir_fitting_names(names ${PROJECT_SOURCE_DIR}/include)
    endif()
    set(RESIR_TRIPLE "${RESIR_RUST_TARGET}" PARENT_SCOPE)
    set(RESIR_CPU "" PARENT_SCOPE)
    set(RESIR_NAME "" PARENT_SCOPE)
    foreach(row IN LISTS RESIR_TARGETS)
        string(REGEX MATCH "^([^ ]+) ([^ ]+) ?(.*)" row "${row}")
        if(NOT CMAKE_MATCH_1 IN_LIST names)
            continue()
        elseif(NOT RESIR_RUST_TARGET)
            set(RESIR_NAME ${CMAKE_MATCH_1} PARENT_SCOPE)
        elseif(NOT RESIR_RUST_TARGET STREQUAL CMAKE_MATCH_2)
            continue()
        endif()
        set(RESIR_TRIPLE ${CMAKE_MATCH_2} PARENT_SCOPE)
        set(RESIR_CPU "${CMAKE_MATCH_3}" PARENT_SCOPE)
        return()
    endforeach()

    list(JOIN RESIR_NAMES ", " known)
    if(RESIR_TARGET AND RESIR_RUST_TARGET)
        message(FATAL_ERROR "RESIR_TARGET and RESIR_RUST_TARGET disagree. Set only one of them.")
    elseif(RESIR_TARGET)
        message(FATAL_ERROR "RESIR_TARGET is ${RESIR_TARGET}, which is none of: ${known}.")
    elseif(NOT RESIR_RUST_TARGET)
        message(FATAL_ERROR "resir cannot tell the Rust target from the compiler and its flags. It "
            "needs GCC or Clang, and an ELF target. Set RESIR_TARGET to one of: ${known}. Those are "
            "little-endian. For any other, set RESIR_RUST_TARGET from `rustc --print target-list`.")
    endif()
endfunction()

# Sets RESIR_CARGO_BUILD to a command that builds a package for the target, and RESIR_CARGO_OUT to
# the folder of its archive. It prefers a compiler that has the target, and otherwise takes one that
# can build `core` from its source.
function(resir_find_cargo)
    find_program(RESIR_RUSTC rustc PATHS $ENV{CARGO_HOME}/bin $ENV{HOME}/.cargo/bin
        NO_CMAKE_FIND_ROOT_PATH DOC "The Rust compiler; cargo must be beside it")
    if(NOT RESIR_RUSTC)
        message(FATAL_ERROR "resir needs Rust 1.88 or later, and found no rustc.")
    endif()
    set(directory ${RESIR_CARGO_DIR})
    set(flags "")
    if(RESIR_CPU)
        string(APPEND directory /${RESIR_CPU})
        list(APPEND flags -Ctarget-cpu=${RESIR_CPU})
    endif()
    # These cores can be set to trap unaligned access, which Rust's other bare targets never make.
    # Rustc passes the feature on to LLVM, with a warning that it does not know it.
    if(RESIR_TRIPLE MATCHES "^thumbv(7e?m|8m.main)-")
        list(APPEND flags -Ctarget-feature=+strict-align -Awarnings)
    endif()
    if(flags)
        string(JOIN " " flags ${flags} $ENV{RUSTFLAGS})
        set(flags --unset=CARGO_ENCODED_RUSTFLAGS "RUSTFLAGS=${flags}")
    endif()
    set(RESIR_CARGO_OUT ${directory}/${RESIR_TRIPLE}/release PARENT_SCOPE)

    foreach(core IN ITEMS "${RESIR_TRIPLE}" src/rust/library/core)
        foreach(rustc IN ITEMS ${RESIR_RUSTC} /usr/bin/rustc)
            execute_process(COMMAND ${rustc} --print sysroot
                OUTPUT_VARIABLE sysroot OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
            if(NOT EXISTS "${sysroot}/lib/rustlib/${core}")
                continue()
            endif()
            get_filename_component(folder ${rustc} DIRECTORY)
            set(command ${folder}/cargo rustc --release --locked --target ${RESIR_TRIPLE})
            if(NOT core STREQUAL RESIR_TRIPLE)
                set(command RUSTC_BOOTSTRAP=1 ${command} -Zbuild-std=core)
            endif()
            # Make hides its job server from a plain command, and cargo would warn of that.
            set(RESIR_CARGO_BUILD ${CMAKE_COMMAND} -E env --unset=MAKEFLAGS ${flags} RUSTC=${rustc}
                ${command} --target-dir ${directory} PARENT_SCOPE)
            return()
        endforeach()
    endforeach()
    message(FATAL_ERROR "resir has no Rust library for ${RESIR_TRIPLE}. Run `rustup target add "
        "${RESIR_TRIPLE}`, or on Debian 12 `apt-get install rustc-web cargo-web rust-web-src`.")
endfunction()

# Sets RESIR_LINKER to a command that links for the target: rustup's lld, which knows them all, or
# else the C toolchain's own.
function(resir_find_linker)
    execute_process(COMMAND ${RESIR_RUSTC} --print target-libdir
        OUTPUT_VARIABLE libraries OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    set(lld "${libraries}/../bin/rust-lld${CMAKE_HOST_EXECUTABLE_SUFFIX}")
    if(EXISTS "${lld}")
        set(RESIR_LINKER "${lld}" -flavor gnu PARENT_SCOPE)
        return()
    endif()
    # An older lld cannot tell the format from an archive, and GNU ld takes its default one.
    set(RESIR_LINKER ${CMAKE_LINKER} PARENT_SCOPE)
    foreach(rule IN ITEMS "(thumb|armv).*-none armelf" "armv.*-linux armelf_linux_eabi"
            "aarch64- aarch64elf" "riscv32 elf32lriscv" "i.86 elf_i386" "x86_64 elf_x86_64")
        separate_arguments(rule)
        list(POP_FRONT rule pattern)
        if(RESIR_TRIPLE MATCHES "^${pattern}")
            set(RESIR_LINKER ${CMAKE_LINKER} -m ${rule} PARENT_SCOPE)
        endif()
    endforeach()
endfunction()
