# kitbash_cuda: the CUDA back end, the same source on a CPU shim, or a stand-in that says it is absent.

set(KITBASH_CUDA AUTO CACHE STRING "Build the CUDA back end: AUTO (where nvcc 12 or later is found), ON, OFF or SHIM")

set(with_cuda ${KITBASH_CUDA})
if(KITBASH_CUDA STREQUAL "AUTO")
  # An nvcc that is too old, or that refuses the host's compiler, must not stop an install.
  set(with_cuda OFF)
  include(CheckLanguage)
  check_language(CUDA)
  if(CMAKE_CUDA_COMPILER AND CMAKE_VERSION VERSION_GREATER_EQUAL 3.25.2)
    execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --version OUTPUT_VARIABLE nvcc_version)
    if(nvcc_version MATCHES "release ([0-9]+)" AND CMAKE_MATCH_1 GREATER_EQUAL 12)
      set(with_cuda ON)
    endif()
  endif()
endif()
message(STATUS "kitbash's CUDA back end: ${with_cuda}")

if(with_cuda STREQUAL "SHIM")
  add_library(kitbash_cuda STATIC cuda/backend.cu cuda/shim/cuda_runtime.cpp)
  set_source_files_properties(cuda/backend.cu PROPERTIES LANGUAGE CXX)
  target_include_directories(kitbash_cuda PRIVATE cuda/shim)
elseif(with_cuda)
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
    # Machine code for Ampere and Ada, and PTX that the driver compiles for any other GPU from Turing on.
    set(CMAKE_CUDA_ARCHITECTURES 75-virtual 80-real)
  endif()
  enable_language(CUDA)
  add_library(kitbash_cuda STATIC cuda/backend.cu)
  # Linked statically, the runtime looks for a driver only when it is called, so the module imports without one.
  set_target_properties(kitbash_cuda PROPERTIES CUDA_STANDARD 20 CUDA_RUNTIME_LIBRARY Static)
  target_compile_options(kitbash_cuda PRIVATE $<$<BOOL:${KITBASH_WERROR}>:--Werror=all-warnings>)
else()
  add_library(kitbash_cuda STATIC cuda/absent.cpp)
endif()
target_include_directories(kitbash_cuda PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_options(kitbash_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:${KITBASH_WARNINGS}>")
target_link_libraries(kitbash_cuda PUBLIC kitbash_core)
