# The C tests, for any toolchain. `run` configures it once for each, on the source or on a bundle.
cmake_minimum_required(VERSION 3.16)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
project(resir_tests C)
if(resir_DIR)
    find_package(resir REQUIRED)
else()
    add_subdirectory(../../kernel/c resir)
endif()

add_compile_options(-O2 -pedantic-errors -Wall -Wextra -Wconversion -Wshadow -Wundef -Werror)
add_compile_options(-ffunction-sections -fdata-sections -ffp-contract=off)
set(CMAKE_C_STANDARD 99)
set(CMAKE_CXX_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_EXTENSIONS OFF)
# The archive comes before libm, where it could replace libm's routines.
link_libraries(resir::resir m)

if(NOT CMAKE_CROSSCOMPILING)
    enable_language(CXX)
    add_compile_options(-g -fsanitize=address,undefined -fno-sanitize-recover=all)
    add_link_options(-fsanitize=address,undefined)
    add_executable(cxx cxx.cpp)
endif()

foreach(program golden errors tracker tracker_errors reading_errors traps modes example)
    add_executable(${program} ${program}.c)
endforeach()
# It alone does not fit in the smallest board's 16 KiB.
target_link_options(tracker PRIVATE LINKER:--defsym=more_stack=16384)
# `run` writes advice.h there, from the header's comments.
target_include_directories(traps PRIVATE ${PROJECT_BINARY_DIR})

# The first release's example, under that release's header and under this one.
add_executable(released release/example.c)
target_include_directories(released PRIVATE release)
add_executable(recompiled release/example.c)

if(COSTS)
    set(measured costs)
    add_executable(unaligned unaligned.c)
    add_executable(stack stack.c)
    foreach(subject RANGE 12)
        add_executable(flash${subject} flash.c)
        target_compile_definitions(flash${subject} PRIVATE SUBJECT=${subject})
    endforeach()
endif()

if(TWINS)
    get_directory_property(cargo DIRECTORY ../../kernel/c DEFINITION RESIR_CARGO_BUILD)
    get_directory_property(cargo_out DIRECTORY ../../kernel/c DEFINITION RESIR_CARGO_OUT)
    # Cargo's plain archive has a note that makes GNU ld warn on bare metal.
    add_custom_target(peer BYPRODUCTS libpeer.a WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/peer VERBATIM
        COMMAND ${cargo}
        COMMAND ${CMAKE_OBJCOPY} $<$<BOOL:${CMAKE_CROSSCOMPILING}>:--remove-section=.note.GNU-stack>
            --remove-section=.llvm* ${cargo_out}/libpeer.a ${PROJECT_BINARY_DIR}/libpeer.a
        COMMAND_EXPAND_LISTS)
    foreach(program twins ${measured})
        add_executable(${program} ${program}.c)
        add_dependencies(${program} peer)
        target_link_libraries(${program} ${PROJECT_BINARY_DIR}/libpeer.a)
    endforeach()
endif()
