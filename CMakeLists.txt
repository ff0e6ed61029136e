cmake_minimum_required(VERSION 3.18)

find_package(deal.II 9.4 QUIET HINTS ${deal.II_DIR} ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "Furca needs deal.II 9.4 or later. Give its place with -DDEAL_II_DIR=...")
endif()
if(NOT DEFINED CMAKE_CXX_COMPILER AND NOT DEFINED ENV{CXX} AND EXISTS "${DEAL_II_CXX_COMPILER}")
  set(CMAKE_CXX_COMPILER "${DEAL_II_CXX_COMPILER}" CACHE FILEPATH "The compiler that built deal.II")
endif()
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, or Debug for deal.II's debug library")

project(furca VERSION 1.3.0 LANGUAGES CXX)

option(FURCA_NATIVE "Use this processor's vector instructions; turn off to run on others" ON)
option(FURCA_WERROR "Treat warnings as errors" OFF)
option(FURCA_ASSERTIONS "Check preconditions in a release build too" OFF)
option(FURCA_TESTS "Build the tests, if GoogleTest is found" ON)

set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include(GNUInstallDirs)
include(cmake/dependencies.cmake)

# Shared, since a linker would drop the shapes from an archive: they register themselves.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS source/*.cc)
list(REMOVE_ITEM sources ${PROJECT_SOURCE_DIR}/source/main.cc)
add_library(furca_library SHARED ${sources})
# Programs keep compiling against later releases, but must be compiled again when this number
# changes. The library's file is named by it too, so that two such versions can stand side by side.
set(abi_version 7)
set_target_properties(furca_library PROPERTIES OUTPUT_NAME furca EXPORT_NAME furca
  SOVERSION ${abi_version} VERSION ${abi_version}.${PROJECT_VERSION_MINOR}.${PROJECT_VERSION_PATCH})
target_include_directories(furca_library PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(furca_library PRIVATE source)
target_compile_features(furca_library PUBLIC cxx_std_17)
furca_use_dependencies(furca_library)
furca_set_options(furca_library)
set_source_files_properties(source/base/text/version.cc PROPERTIES COMPILE_DEFINITIONS
  "FURCA_VERSION=\"${PROJECT_VERSION}\"")

include(cmake/embed.cmake)
foreach(kind html css js)
  furca_embed(furca_library page_${kind} ${PROJECT_SOURCE_DIR}/source/report/page.${kind})
endforeach()
find_package(ZLIB REQUIRED)
target_link_libraries(furca_library PRIVATE ZLIB::ZLIB)

add_executable(furca source/main.cc)
target_link_libraries(furca PRIVATE furca_library)
furca_set_options(furca)

include(cmake/install.cmake)

add_executable(assembly_benchmark EXCLUDE_FROM_ALL benchmarks/assembly.cc)
target_include_directories(assembly_benchmark PRIVATE source)
target_link_libraries(assembly_benchmark PRIVATE furca_library)
furca_set_options(assembly_benchmark)

if(FURCA_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
