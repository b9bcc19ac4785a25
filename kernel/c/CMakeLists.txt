# Builds libresir.a, as the target resir::resir. See docs/c.md.
cmake_minimum_required(VERSION 3.16)
# A bare-metal compiler cannot link a test program unaided, and nothing here needs it to.
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
file(STRINGS include/resir.h version REGEX "^#define RESIR_VERSION_")
list(TRANSFORM version REPLACE ".* " "")
list(JOIN version . version)
# A project of C++ alone has named no C compiler, and CMake would find the host's.
set(language C)
if(CMAKE_CXX_COMPILER_LOADED)
    set(language CXX)
endif()
project(resir VERSION ${version} LANGUAGES ${language}
    DESCRIPTION "Resampling and particle filtering with no heap, and the same bits on every chip")

# Making a cache entry would erase a plain variable of the parent project's.
macro(resir_setting name default type help)
    if(NOT DEFINED ${name} OR "${${name}}" STREQUAL "$CACHE{${name}}")
        set(${name} "${default}" CACHE ${type} "${help}")
    endif()
endmacro()
resir_setting(RESIR_TARGET "" STRING "A name in cmake/targets.cmake; if empty, it follows the flags")
resir_setting(RESIR_RUST_TARGET "" STRING "A Rust target, for a processor that has no such name")
resir_setting(RESIR_CARGO_DIR ${PROJECT_BINARY_DIR}/cargo PATH "Where cargo builds")

include(cmake/targets.cmake)
include(cmake/rust.cmake)
resir_choose_target()
resir_find_cargo()
resir_find_linker()
string(JOIN " on a " chosen ${RESIR_TRIPLE} ${RESIR_CPU})
message(STATUS "resir: building for ${chosen}")

# For a Cortex-M, LLVM would unroll every loop and copy each function's exit, which adds half to
# the flash and gains no speed. The kernel's hot loops have a fixed length, and stay unrolled;
# those over a wide tracker's coordinates do not, or they would be most of the build.
set(tuning "")
if(RESIR_TRIPLE MATCHES "^thumb")
    set(tuning -- -Cllvm-args=-unroll-runtime=false -Cllvm-args=-unroll-allow-partial=false
        -Cllvm-args=-tail-dup-placement=false -Cllvm-args=-unroll-full-max-count=8)
endif()

set(built ${RESIR_CARGO_OUT}/libresir_c.a)
add_custom_target(resir_cargo COMMAND ${RESIR_CARGO_BUILD} ${tuning} BYPRODUCTS ${built}
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} USES_TERMINAL VERBATIM)

# Groups go, or the program's linker could swap a hidden routine for another library's.
set(sections .llvm* .group)
# GNU ld warns if only some objects have this note, and on bare metal GCC's have none.
if(RESIR_TRIPLE MATCHES "-none" AND (RESIR_NAME OR NOT CMAKE_${language}_PLATFORM_ID MATCHES Linux))
    list(APPEND sections .note.GNU-stack)
endif()
list(TRANSFORM sections PREPEND --remove-section=)

# Cargo's archive also offers Rust's own fmodf, memcpy and so on, which would replace the program's
# and clash with another Rust library's. So link in the ones that resir calls, and hide them. LTO
# has left the whole crate in one object, so one symbol pulls in all of it. Its functions keep
# their own sections, for the program's linker to drop.
set(archive ${PROJECT_BINARY_DIR}/libresir.a)
add_custom_command(OUTPUT ${archive} DEPENDS resir_cargo ${built}
    COMMAND ${RESIR_LINKER} -r -o resir.o -u resir_seed ${built}
    COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=resir_* ${sections} --strip-debug resir.o
    COMMAND ${CMAKE_COMMAND} -E remove ${archive}
    COMMAND ${CMAKE_AR} crs ${archive} resir.o
    VERBATIM)
add_custom_target(resir_archive ALL DEPENDS ${archive})

add_library(resir STATIC IMPORTED GLOBAL)
resir_describe(resir ${archive} ${PROJECT_SOURCE_DIR}/include "${RESIR_NAME}")
add_dependencies(resir resir_archive)
add_library(resir::resir ALIAS resir)

# Inside another project, its own `install` is left alone.
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
    include(cmake/install.cmake)
endif()
