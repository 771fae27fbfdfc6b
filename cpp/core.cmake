# kitbash_core: threads, the BVH and its queries, Sim(3) and the solver. It needs no Python.

# Compiles *.simd.cpp sources into `target` once for each instruction set; cpp/parallel/isa.hpp picks one at run time.
function(kitbash_simd_sources target)
  set(widths 4)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
    list(APPEND widths 8 16)
    target_compile_definitions(${target} PUBLIC KITBASH_X86)
  endif()
  set(flags_8 -mavx2 -mfma -mbmi)
  set(flags_16 ${flags_8} -mavx512f -mavx512dq -mavx512vl)
  foreach(lanes IN LISTS widths)
    add_library(${target}_${lanes} OBJECT EXCLUDE_FROM_ALL ${ARGN})
    target_include_directories(${target}_${lanes} PRIVATE cpp)
    target_compile_definitions(${target}_${lanes} PRIVATE KITBASH_LANES=${lanes})
    target_compile_options(${target}_${lanes} PRIVATE ${KITBASH_WARNINGS} ${flags_${lanes}} -fno-math-errno)
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:${target}_${lanes}>)
  endforeach()
endfunction()

add_library(kitbash_core STATIC
  cpp/attach/field.cpp
  cpp/attach/solver.cpp
  cpp/geometry/binary_tree.cpp
  cpp/geometry/bvh.cpp
  cpp/geometry/queries.cpp
  cpp/geometry/repeats.cpp
  cpp/lie/batch.cpp
  cpp/parallel/isa.cpp
  cpp/parallel/pool.cpp)
kitbash_simd_sources(kitbash_core cpp/attach/linearise.simd.cpp cpp/geometry/nearest.simd.cpp cpp/geometry/ray.simd.cpp)
target_include_directories(kitbash_core PUBLIC cpp)
target_compile_options(kitbash_core PRIVATE ${KITBASH_WARNINGS} -fno-math-errno)
target_link_libraries(kitbash_core PUBLIC Threads::Threads)

add_executable(bench_core EXCLUDE_FROM_ALL bench/core.cpp)
kitbash_simd_sources(bench_core bench/peak.simd.cpp)
target_compile_options(bench_core PRIVATE ${KITBASH_WARNINGS})
target_link_libraries(bench_core PRIVATE kitbash_core)
