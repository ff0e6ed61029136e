# Unit tests (GoogleTest, unit/*.cc) and regression tests (pytest, regression/test_*.py).

if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(time_factor 10)
else()
  set(time_factor 1)
endif()
# The tests limit their own CPU time. This limit only ends a hang, on a busy machine too.
math(EXPR time_limit "3600 * ${time_factor}")

add_library(taking_turns MODULE taking_turns.cc)
furca_set_options(taking_turns)
set(preload LD_PRELOAD=$<TARGET_FILE:taking_turns>)

# The program builds without the test tools, but a suite that lacks a part must not pass.
function(leave_out kind tool)
  message(STATUS "The ${kind} tests are left out, and ctest will fail: they need ${tool}")
  add_test(NAME ${kind}_tests_are_missing COMMAND ${CMAKE_COMMAND} -E false)
endfunction()

find_package(GTest QUIET)
if(GTest_FOUND)
  file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cc)
  add_executable(unit_tests ${unit_sources})
  target_include_directories(unit_tests PRIVATE ${PROJECT_SOURCE_DIR}/source)
  target_link_libraries(unit_tests PRIVATE furca_library GTest::GTest)
  furca_use_dependencies(unit_tests)
  furca_set_options(unit_tests)
  # The tests' own code takes longer to optimise than to run.
  target_compile_options(unit_tests PRIVATE -O0)

  # Skipping the search for a network halves Open MPI's start-up. Other MPIs ignore all this.
  set(mpi_environment OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1)
  add_test(NAME unit_1_rank COMMAND unit_tests)
  add_test(NAME unit_2_ranks
    COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 $<TARGET_FILE:unit_tests>)
  set_tests_properties(unit_1_rank unit_2_ranks PROPERTIES
    TIMEOUT ${time_limit} LABELS "unit;quick" ENVIRONMENT "${mpi_environment}")
  set_property(TEST unit_2_ranks APPEND PROPERTY ENVIRONMENT
    ${preload} OMPI_MCA_mpi_yield_when_idle=1 FURCA_TURNS=${CMAKE_CURRENT_BINARY_DIR}/turns)
else()
  leave_out(unit "GoogleTest")
endif()

# The system's Python is first, since the system's pytest belongs to it.
find_program(python_on_path python3)
foreach(candidate ${FURCA_PYTHON} /usr/bin/python3 ${python_on_path})
  execute_process(COMMAND ${candidate} -c "import meshio, pandas, pytest, scipy"
    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(NOT failed)
    set(python ${candidate})
    break()
  endif()
endforeach()
if(NOT python)
  leave_out(regression "a Python with pytest, meshio, pandas and SciPy (-DFURCA_PYTHON=...)")
  return()
endif()

# test_install.py builds these against the installed library. The target is here for clang-tidy.
file(GLOB client_sources CONFIGURE_DEPENDS client/*.cc)
add_library(clients OBJECT EXCLUDE_FROM_ALL ${client_sources})
target_link_libraries(clients PRIVATE furca_library)
furca_set_options(clients)
set_source_files_properties(client/release_1_0.cc client/release_1_0_by_position.cc PROPERTIES
  COMPILE_DEFINITIONS FURCA_RELEASE_1_0)
# The oldest ignores results that have since been marked as not to be ignored.
target_compile_options(clients PRIVATE -Wno-unused-result)

# scripts/fuzz builds this with the sanitizers. This target too is for clang-tidy.
add_library(fuzzed_parsers OBJECT EXCLUDE_FROM_ALL fuzz/parsers.cc)
target_include_directories(fuzzed_parsers PRIVATE ${PROJECT_SOURCE_DIR}/source)
target_link_libraries(fuzzed_parsers PRIVATE furca_library)
furca_set_options(fuzzed_parsers)

add_library(nfs_client MODULE nfs_client.cc)
furca_set_options(nfs_client)

add_library(counting_collectives MODULE counting_collectives.cc)
target_link_libraries(counting_collectives PRIVATE MPI::MPI_CXX)
furca_set_options(counting_collectives)

add_library(launcher MODULE launcher.cc)
target_link_libraries(launcher PRIVATE furca_library)
furca_set_options(launcher)

# The program itself needs nothing of source/compatibility, so it must link and run without that.
add_executable(furca_without_facade ${PROJECT_SOURCE_DIR}/source/main.cc
  "$<FILTER:$<TARGET_OBJECTS:furca_library>,EXCLUDE,/compatibility/>")
target_include_directories(furca_without_facade PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(furca_without_facade PRIVATE ZLIB::ZLIB)
furca_use_dependencies(furca_without_facade)
furca_set_options(furca_without_facade)

set(environment FURCA_BUILD=${PROJECT_BINARY_DIR} FURCA_MPIEXEC=${MPIEXEC_EXECUTABLE}
  FURCA_CMAKE=${CMAKE_COMMAND} FURCA_TIME_FACTOR=${time_factor} PYTHONDONTWRITEBYTECODE=1 ${preload})
# These files and the unit tests have the label `quick`, and take under a minute on two cores.
set(quick_files awkward_problems bad_input branch_points convergence defaults eriksson_thomee
  first_solutions spectra stored_formats system_readings)
file(GLOB regression_files CONFIGURE_DEPENDS regression/test_*.py)
foreach(file ${regression_files})
  get_filename_component(name ${file} NAME_WE)
  string(REGEX REPLACE "^test_" "" name ${name})
  add_test(NAME ${name} COMMAND ${python} -m pytest ${file})
  set_tests_properties(${name} PROPERTIES
    TIMEOUT ${time_limit} LABELS regression ENVIRONMENT "${environment}")
  if(name IN_LIST quick_files)
    set_property(TEST ${name} APPEND PROPERTY LABELS quick)
  endif()
  # The longest files go first, so that no core idles at the end.
  if(name MATCHES "^(search|systems|orbits|geometry|gallery|system_orders)$")
    set_tests_properties(${name} PROPERTIES COST 100)
  endif()
endforeach()
