cmake_minimum_required(VERSION 3.20)
project(kitbash LANGUAGES CXX)

option(KITBASH_PYTHON "Build the Python module" ON)
option(KITBASH_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

# Most of a source's time goes on its headers, so each target is compiled as one file. The names in the unnamed
# namespaces of its sources must therefore differ.
option(CMAKE_UNITY_BUILD "Compile each target as one file; OFF is quicker after a small change" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

find_package(Threads REQUIRED)
find_package(Eigen3 3.4 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)

set(KITBASH_WARNINGS -Wall -Wextra -Wshadow $<$<BOOL:${KITBASH_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # In KB. Below this GCC collects none of its own garbage, which would take a sixth of its time.
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:--param=ggc-min-heapsize=1000000>)
endif()

include(cpp/library.cmake)

# Targets are compiled in the order that they are declared, so the slowest come first.
if(KITBASH_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(nanobind CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  nanobind_add_module(_core NB_SUPPRESS_WARNINGS ${binding_sources})
  target_compile_options(_core PRIVATE ${KITBASH_WARNINGS})
  target_link_libraries(_core PRIVATE kitbash_motion kitbash_scenes kitbash_meshes kitbash_joints kitbash_cuda)
  nanobind_add_stub(_core_stub MODULE _core OUTPUT _core.pyi PYTHON_PATH $<TARGET_FILE_DIR:_core> DEPENDS _core)
  install(TARGETS _core LIBRARY DESTINATION kitbash)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/_core.pyi DESTINATION kitbash)

  # The core's bindings alone, for .ci/sanitize and .ci/cuda.
  nanobind_add_module(core_module NB_SUPPRESS_WARNINGS
    .ci/core_module.cpp cpp/bindings/attach.cpp cpp/bindings/geometry.cpp cpp/bindings/lie.cpp)
  set_target_properties(core_module PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY core_module EXCLUDE_FROM_ALL ON)
  target_link_libraries(core_module PRIVATE kitbash_cuda)
endif()

kitbash_library(kitbash_motion collision kinematics)
kitbash_library(kitbash_scenes convex export render)
kitbash_library(kitbash_meshes formats frames surface placement)
kitbash_library(kitbash_joints joints trees)
kitbash_library(kitbash_core parallel geometry lie attach)
target_link_libraries(kitbash_motion PUBLIC kitbash_core PRIVATE Eigen3::Eigen)
target_link_libraries(kitbash_scenes PUBLIC kitbash_core)
target_link_libraries(kitbash_meshes PUBLIC kitbash_core)
target_link_libraries(kitbash_joints PUBLIC kitbash_core)
target_link_libraries(kitbash_core PUBLIC Threads::Threads)

include(cuda/cuda.cmake)

add_executable(bench_core EXCLUDE_FROM_ALL bench/core.cpp)
kitbash_simd_sources(bench_core bench/peak.simd.cpp)
target_compile_options(bench_core PRIVATE ${KITBASH_WARNINGS})
target_link_libraries(bench_core PRIVATE kitbash_core)
