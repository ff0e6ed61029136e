# What `cmake --install` installs, and the Debian package that cpack makes of it.

include(CMakePackageConfigHelpers)

# The program finds its library wherever the prefix is moved, and the library finds a deal.II that
# is not in the system's directories.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(furca PROPERTIES INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
set_target_properties(furca furca_library PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS furca)
install(TARGETS furca_library EXPORT furca-targets)
install(DIRECTORY include/furca TYPE INCLUDE)
install(DIRECTORY prm DESTINATION ${CMAKE_INSTALL_DATADIR}/furca PATTERN "output-*" EXCLUDE)
install(PROGRAMS scripts/slurm-job.sh DESTINATION ${CMAKE_INSTALL_DATADIR}/furca)
install(DIRECTORY doc TYPE DOC PATTERN "furca.1" EXCLUDE)
install(FILES README.md TYPE DOC OPTIONAL)
add_custom_command(OUTPUT furca.1.gz DEPENDS doc/furca.1
  COMMAND gzip -9 -n -c ${PROJECT_SOURCE_DIR}/doc/furca.1 > furca.1.gz)
add_custom_target(man_page ALL DEPENDS furca.1.gz)
add_dependencies(furca man_page)
install(FILES ${PROJECT_BINARY_DIR}/furca.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/furca)
install(EXPORT furca-targets NAMESPACE furca:: DESTINATION ${package_directory})
configure_file(cmake/furca-config.cmake.in package/furca-config.cmake @ONLY)
write_basic_package_version_file(package/furca-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/package/furca-config.cmake
  ${PROJECT_BINARY_DIR}/package/furca-config-version.cmake DESTINATION ${package_directory})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Furca developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "solution branches and bifurcations of nonlinear PDEs")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "A parallel finite element program that solves systems of nonlinear PDEs in\n\
1D, 2D and 3D, traces their branches and orbits, and locates bifurcations.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# No library asks for these two: a fast BLAS in place of the reference one, and mpirun.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libopenblas0-serial, openmpi-bin")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gmsh, libopenmpi-dev, paraview")
include(CPack)
