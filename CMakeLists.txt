cmake_minimum_required(VERSION 3.20)
project(kitbash LANGUAGES CXX)

option(KITBASH_PYTHON "Build the Python module" ON)
option(KITBASH_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

find_package(Threads REQUIRED)
find_package(Eigen3 3.4 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)

set(KITBASH_WARNINGS -Wall -Wextra -Wshadow $<$<BOOL:${KITBASH_WERROR}>:-Werror>)

include(cpp/core.cmake)
include(cuda/cuda.cmake)

add_library(kitbash_collision STATIC
  cpp/collision/cell.cpp
  cpp/collision/convex.cpp
  cpp/collision/encounter.cpp
  cpp/collision/excuse.cpp
  cpp/collision/hierarchy.cpp
  cpp/collision/invariants.cpp
  cpp/collision/nudge.cpp
  cpp/collision/search.cpp)
target_link_libraries(kitbash_collision PUBLIC kitbash_core Eigen3::Eigen)
target_compile_options(kitbash_collision PRIVATE ${KITBASH_WARNINGS} -fno-math-errno)

add_library(kitbash_formats STATIC cpp/formats/obj.cpp cpp/formats/polygon.cpp cpp/formats/stl.cpp)
target_link_libraries(kitbash_formats PUBLIC kitbash_core)
target_compile_options(kitbash_formats PRIVATE ${KITBASH_WARNINGS})

add_library(kitbash_export STATIC cpp/export/obj_text.cpp cpp/export/shading.cpp)
target_include_directories(kitbash_export PUBLIC cpp)
target_link_libraries(kitbash_export PUBLIC Eigen3::Eigen)
target_compile_options(kitbash_export PRIVATE ${KITBASH_WARNINGS})

add_library(kitbash_convex STATIC cpp/convex/cut.cpp cpp/convex/decompose.cpp cpp/convex/growing_hull.cpp
            cpp/convex/hull.cpp cpp/convex/overlap.cpp cpp/convex/shave.cpp cpp/convex/surface.cpp)
target_link_libraries(kitbash_convex PUBLIC kitbash_core Eigen3::Eigen)
target_compile_options(kitbash_convex PRIVATE ${KITBASH_WARNINGS})

add_library(kitbash_kinematics STATIC cpp/kinematics/batch.cpp cpp/kinematics/inverse.cpp)
target_include_directories(kitbash_kinematics PUBLIC cpp)
target_link_libraries(kitbash_kinematics PUBLIC kitbash_core Eigen3::Eigen)
target_compile_options(kitbash_kinematics PRIVATE ${KITBASH_WARNINGS})

add_library(kitbash_surface STATIC cpp/surface/measure.cpp cpp/surface/height_map.cpp cpp/placement/beam.cpp
            cpp/placement/boxes.cpp cpp/placement/places.cpp cpp/placement/sections.cpp)
target_link_libraries(kitbash_surface PUBLIC kitbash_core)
target_compile_options(kitbash_surface PRIVATE ${KITBASH_WARNINGS})

add_library(kitbash_render STATIC cpp/render/render.cpp)
target_link_libraries(kitbash_render PUBLIC kitbash_core Eigen3::Eigen)
target_compile_options(kitbash_render PRIVATE ${KITBASH_WARNINGS} -fno-math-errno)

if(KITBASH_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(nanobind CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  nanobind_add_module(_core NB_SUPPRESS_WARNINGS ${binding_sources})
  target_compile_options(_core PRIVATE ${KITBASH_WARNINGS})
  target_link_libraries(_core PRIVATE kitbash_collision)
  target_link_libraries(_core PRIVATE kitbash_core kitbash_cuda kitbash_convex kitbash_export kitbash_formats)
  target_link_libraries(_core PRIVATE kitbash_kinematics)
  target_link_libraries(_core PRIVATE kitbash_surface)
  target_link_libraries(_core PRIVATE kitbash_render)
  nanobind_add_stub(_core_stub MODULE _core OUTPUT _core.pyi PYTHON_PATH $<TARGET_FILE_DIR:_core> DEPENDS _core)
  install(TARGETS _core LIBRARY DESTINATION kitbash)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/_core.pyi DESTINATION kitbash)

  # The core's bindings alone, for .ci/sanitize and .ci/cuda.
  nanobind_add_module(core_module NB_SUPPRESS_WARNINGS
    .ci/core_module.cpp cpp/bindings/attach.cpp cpp/bindings/geometry.cpp cpp/bindings/lie.cpp)
  set_target_properties(core_module PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY core_module EXCLUDE_FROM_ALL ON)
  target_link_libraries(core_module PRIVATE kitbash_cuda)
endif()
