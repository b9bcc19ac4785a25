# Installs the archive, the headers, the licences, a CMake package and a pkg-config file. Each path
# in those two is relative, so the whole can be moved.
set(CMAKE_INSTALL_LIBDIR lib CACHE STRING "The folder for libraries")
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# `bundle` installs many targets to one prefix, each archive in a folder of its name.
set(folder "")
if(RESIR_BUNDLE)
    set(folder /${RESIR_NAME})
endif()
set(libraries ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH package_to_include ${libraries}/cmake/resir ${CMAKE_INSTALL_FULL_INCLUDEDIR})
file(RELATIVE_PATH pc_to_include ${libraries}${folder}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
file(RELATIVE_PATH pc_to_prefix ${libraries}${folder}/pkgconfig ${CMAKE_INSTALL_PREFIX})
set(pc_check "")
if(RESIR_NAME)
    resir_macro(macro ${RESIR_NAME})
    set(pc_check " -DRESIR_ARCHIVE_=${macro}")
endif()
configure_file(cmake/resir.pc.in resir.pc @ONLY)
configure_file(cmake/resir-config.cmake.in resir-config.cmake @ONLY)
write_basic_package_version_file(resir-config-version.cmake
    COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
# These are links, which `install` would copy as links.
foreach(licence IN ITEMS LICENSE-APACHE LICENSE-MIT)
    get_filename_component(text ../${licence} REALPATH)
    install(FILES ${text} DESTINATION ${CMAKE_INSTALL_DOCDIR})
endforeach()
install(FILES NOTICE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ${archive} DESTINATION ${CMAKE_INSTALL_LIBDIR}${folder})
install(FILES ${PROJECT_BINARY_DIR}/resir.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}${folder}/pkgconfig)
install(FILES ${PROJECT_BINARY_DIR}/resir-config.cmake ${PROJECT_BINARY_DIR}/resir-config-version.cmake
    cmake/targets.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/resir)
