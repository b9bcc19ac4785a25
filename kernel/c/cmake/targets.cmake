# The targets that resir knows, and which of them the project's compiler and flags can link. The
# build and the installed package both use it.
cmake_policy(VERSION 3.16)

# A name, its Rust target, and the processor where that target alone would leave an FPU unused. Of
# those that fit, the first is the best. resir_targets.h says what fits.
set(RESIR_TARGETS
    "cortex-m33 thumbv8m.main-none-eabihf"
    "cortex-m7 thumbv7em-none-eabihf cortex-m7"
    "cortex-m4f thumbv7em-none-eabihf"
    "cortex-m33-softfp thumbv8m.main-none-eabi cortex-m33"
    "cortex-m4f-softfp thumbv7em-none-eabi cortex-m4"
    "cortex-m33-soft thumbv8m.main-none-eabi"
    "cortex-m4-soft thumbv7em-none-eabi"
    "cortex-m3 thumbv7m-none-eabi"
    "cortex-m23 thumbv8m.base-none-eabi"
    "cortex-m0 thumbv6m-none-eabi"
    "armv7a armv7a-none-eabihf"
    "armv7a-soft armv7a-none-eabi"
    "armv7a-linux armv7-unknown-linux-gnueabihf"
    "armv7a-linux-soft armv7-unknown-linux-gnueabi"
    "aarch64 aarch64-unknown-none"
    "aarch64-linux aarch64-unknown-linux-gnu"
    "x86_64-linux x86_64-unknown-linux-gnu"
    "x86_64-soft x86_64-unknown-none"
    "rv32imac riscv32imac-unknown-none-elf")
list(TRANSFORM RESIR_TARGETS REPLACE " .*" "" OUTPUT_VARIABLE RESIR_NAMES)

# Sets `out` to the macro that resir_targets.h defines if the named target fits.
function(resir_macro out name)
    string(MAKE_C_IDENTIFIER "RESIR_FITS_${name}" macro)
    string(TOUPPER ${macro} macro)
    set(${out} ${macro} PARENT_SCOPE)
endfunction()

# Gives an imported library what its users need. With no name, the header checks nothing.
function(resir_describe library archive include name)
    set_target_properties(${library} PROPERTIES IMPORTED_LOCATION "${archive}"
        INTERFACE_INCLUDE_DIRECTORIES "${include}" INTERFACE_LINK_OPTIONS LINKER:--gc-sections)
    if(name)
        resir_macro(macro ${name})
        set_target_properties(${library} PROPERTIES INTERFACE_COMPILE_DEFINITIONS RESIR_ARCHIVE_=${macro})
    endif()
endfunction()

# Sets `out` to this folder's compile options that may choose the processor. The others may need
# files or targets that a trial build does not have.
function(resir_machine_options out)
    get_directory_property(pieces COMPILE_OPTIONS)
    string(REGEX REPLACE "(^|;)-target;" "\\1--target=" pieces "${pieces}")
    string(REGEX REPLACE "(^|;)-mllvm;[^;>]*" "" pieces "${pieces}")
    set(kept "")
    set(option "")
    foreach(piece IN LISTS pieces)
        # A generator expression may hold a list, so gather pieces until its brackets close.
        list(APPEND option "${piece}")
        string(REGEX REPLACE "[^<]" "" opened "${option}")
        string(REGEX REPLACE "[^>]" "" closed "${option}")
        string(REPLACE ">" "<" closed "${closed}")
        if(opened STREQUAL closed OR NOT option MATCHES "\\$<")
            if(option MATCHES "(^|[ :;,])(-m|--?target|-EB|@)" AND NOT option MATCHES "\\$<TARGET_")
                list(APPEND kept "${option}")
            endif()
            set(option "")
        endif()
    endforeach()
    set(${out} "${kept}" PARENT_SCOPE)
endfunction()

# Sets `out` to the names that fit, best first. CMake itself compiles the question, so it has the
# flags as the project's own files will. C is asked first, and C++ if that has no answer.
function(resir_fitting_names out include)
    set(source "#include \"${include}/resir_targets.h\"\nextern const char fits[];\nconst char fits[] = \"\"\n")
    foreach(name IN LISTS RESIR_NAMES)
        resir_macro(macro ${name})
        string(APPEND source "#ifdef ${macro}\n\"\\nresir fits ${name}\\n\"\n#endif\n")
    endforeach()

    if(NOT TARGET resir::trial)
        add_library(resir::trial INTERFACE IMPORTED)
    endif()
    resir_machine_options(options)
    set_property(TARGET resir::trial PROPERTY INTERFACE_COMPILE_OPTIONS "${options}" -w -fno-lto)
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    set(configurations ${CMAKE_BUILD_TYPE} ${CMAKE_CONFIGURATION_TYPES} None)
    list(GET configurations 0 CMAKE_TRY_COMPILE_CONFIGURATION)

    set(names "")
    set(folder ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/resir)
    foreach(language IN ITEMS C CXX)
        if(CMAKE_${language}_COMPILER_LOADED AND NOT names)
            string(TOUPPER ${CMAKE_TRY_COMPILE_CONFIGURATION} configuration)
            foreach(flags IN ITEMS CMAKE_${language}_FLAGS CMAKE_${language}_FLAGS_${configuration})
                string(REGEX REPLACE "(^| )--?(include|imacros) *[^ ]+" "" ${flags} "${${flags}}")
            endforeach()
            string(TOLOWER ${language} extension)
            file(WRITE ${folder}/fits.${extension} "${source};\n")
            try_compile(RESIR_TRIAL_COMPILED ${folder} ${folder}/fits.${extension}
                LINK_LIBRARIES resir::trial COPY_FILE ${folder}/fits.a OUTPUT_VARIABLE log)
            if(RESIR_TRIAL_COMPILED)
                file(STRINGS ${folder}/fits.a names REGEX "^resir fits ")
                list(TRANSFORM names REPLACE "^resir fits " "")
            else()
                message(STATUS "resir: a trial build with the project's flags failed:\n${log}")
            endif()
        endif()
    endforeach()
    set(${out} "${names}" PARENT_SCOPE)
endfunction()
