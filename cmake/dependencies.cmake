# Checks what Furca needs of deal.II, finds the optional libraries, and sets the compiler's options.

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(FATAL_ERROR "Furca runs on Linux only. Use a container or a virtual machine.")
endif()

foreach(feature MPI P4EST TRILINOS LAPACK)
  if(NOT DEAL_II_WITH_${feature})
    list(APPEND missing_features "DEAL_II_WITH_${feature}")
  endif()
endforeach()
if(missing_features)
  list(JOIN missing_features ", " missing_features)
  message(FATAL_ERROR "The deal.II in ${DEAL_II_PATH} lacks what Furca needs: ${missing_features}")
endif()

if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(deal_build DEBUG)
else()
  set(deal_build RELEASE)
endif()
if(NOT deal_build IN_LIST DEAL_II_BUILD_TYPES)
  message(FATAL_ERROR "The deal.II in ${DEAL_II_PATH} has no ${deal_build} library: "
                      "choose another CMAKE_BUILD_TYPE")
endif()
if(NOT TARGET ${DEAL_II_TARGET_${deal_build}})
  include(${DEAL_II_TARGET_CONFIG})
endif()

# From 9.8 on, deal.II itself does not need Epetra and ML.
set(deal_includes ${DEAL_II_INCLUDE_DIRS})
get_target_property(target_includes ${DEAL_II_TARGET_${deal_build}} INTERFACE_INCLUDE_DIRECTORIES)
if(target_includes)
  list(APPEND deal_includes ${target_includes})
endif()
foreach(header Epetra_CrsMatrix.h ml_MultiLevelPreconditioner.h)
  find_path(FURCA_PLACE_OF_${header} ${header} HINTS ${deal_includes} PATH_SUFFIXES trilinos)
  mark_as_advanced(FURCA_PLACE_OF_${header})
  if(NOT FURCA_PLACE_OF_${header})
    message(FATAL_ERROR "Furca needs Trilinos 13 to 16 with Epetra and ML. The Trilinos "
                        "of the deal.II in ${DEAL_II_PATH} has no ${header}.")
  endif()
endforeach()

include(CheckCXXSourceCompiles)
set(CMAKE_REQUIRED_FLAGS -std=c++17)
check_cxx_source_compiles("#include <charconv>
  int main() { char text[32]; std::to_chars(text, text + 32, 0.5); }" FURCA_HAS_TO_CHARS)
if(NOT FURCA_HAS_TO_CHARS)
  message(FATAL_ERROR "Furca needs the C++ library of GCC 11 or later, for std::to_chars")
endif()

find_package(Threads REQUIRED)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)

find_path(MUMPS_INCLUDE_DIR dmumps_c.h HINTS ${MUMPS_DIR} ENV MUMPS_DIR PATH_SUFFIXES include)
find_library(MUMPS_LIBRARY dmumps HINTS ${MUMPS_DIR} ENV MUMPS_DIR PATH_SUFFIXES lib)
find_library(MUMPS_COMPLEX_LIBRARY zmumps HINTS ${MUMPS_DIR} ENV MUMPS_DIR PATH_SUFFIXES lib)
set(MUMPS_OTHER_LIBRARIES "" CACHE STRING "What a static MUMPS needs, such as mumps_common")
if(MUMPS_INCLUDE_DIR AND MUMPS_LIBRARY)
  set(CMAKE_REQUIRED_INCLUDES ${MUMPS_INCLUDE_DIR})
  set(CMAKE_REQUIRED_LIBRARIES ${MUMPS_LIBRARY} ${MUMPS_OTHER_LIBRARIES} MPI::MPI_CXX)
  check_cxx_source_compiles("#include <dmumps_c.h>
    int main() { DMUMPS_STRUC_C mumps{}; dmumps_c(&mumps); }" FURCA_MUMPS_LINKS)
  unset(CMAKE_REQUIRED_INCLUDES)
  unset(CMAKE_REQUIRED_LIBRARIES)
  if(NOT FURCA_MUMPS_LINKS)
    unset(FURCA_MUMPS_LINKS CACHE)
    message(FATAL_ERROR "${MUMPS_LIBRARY} does not link. Name the libraries that it needs, such as "
      "mumps_common, PORD, ScaLAPACK and Fortran's, in -DMUMPS_OTHER_LIBRARIES=..., or do without "
      "it with -DMUMPS_LIBRARY=OFF. It must use the same MPI as deal.II.")
  endif()
else()
  message(STATUS "No MUMPS (-DMUMPS_DIR=...): every factorisation is made on one rank")
endif()

function(furca_use_dependencies target)
  target_link_libraries(${target} PUBLIC MPI::MPI_CXX PRIVATE ${DEAL_II_TARGET_${deal_build}}
    Threads::Threads)
  target_include_directories(${target} SYSTEM PRIVATE ${DEAL_II_INCLUDE_DIRS})
  target_compile_definitions(${target} PRIVATE
    ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${deal_build}})
  if(MUMPS_INCLUDE_DIR AND MUMPS_LIBRARY)
    # Without the complex library, a complex matrix is factorised on one rank, whatever its size.
    if(MUMPS_COMPLEX_LIBRARY)
      target_link_libraries(${target} PRIVATE ${MUMPS_COMPLEX_LIBRARY})
      target_compile_definitions(${target} PRIVATE FURCA_WITH_COMPLEX_MUMPS)
    endif()
    target_link_libraries(${target} PRIVATE ${MUMPS_LIBRARY} ${MUMPS_OTHER_LIBRARIES})
    target_include_directories(${target} SYSTEM PRIVATE ${MUMPS_INCLUDE_DIR})
    target_compile_definitions(${target} PRIVATE FURCA_WITH_MUMPS)
  endif()
endfunction()

# deal.II's own flags are not taken: they add -g, which doubles the time to compile. A debug build
# keeps the assertions but is optimised too, or its tests would take hours.
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_FLAGS_DEBUG "-O2 -g1 -D_GLIBCXX_ASSERTIONS")

# Only its choice of instructions is kept, since its headers refuse fewer than it was built with.
string(REGEX MATCHALL " -m[^ ]+" instruction_flags
  " ${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${deal_build}}")
list(TRANSFORM instruction_flags STRIP)

function(furca_set_options target)
  set_target_properties(${target} PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
  # Never -ffast-math: NaN is how an expression says that it is undefined.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wno-psabi -Wno-missing-field-initializers
    -fopenmp-simd -fno-math-errno -fno-semantic-interposition ${instruction_flags}
    $<$<BOOL:${FURCA_NATIVE}>:-march=native> $<$<BOOL:${FURCA_WERROR}>:-Werror>)
  target_compile_definitions(${target} PRIVATE
    $<$<OR:$<CONFIG:Debug>,$<BOOL:${FURCA_ASSERTIONS}>>:FURCA_ASSERTIONS>)
endfunction()

# GNU's default linker takes ten times as long over deal.II's hundred libraries.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=gold FURCA_HAS_GOLD)
if(FURCA_HAS_GOLD)
  add_link_options(-fuse-ld=gold)
endif()
