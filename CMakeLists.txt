cmake_minimum_required(VERSION 3.21)
project(tp2 LANGUAGES C)

option(TP2_OPENMP "Use OpenMP where the compiler has it" ON)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(core "${CMAKE_CURRENT_SOURCE_DIR}/src/tp2/_core")

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
if(TP2_OPENMP)
  find_package(OpenMP COMPONENTS C)
endif()

# Cython's own support code is compiled once, which cuts the build's time by more than half.
add_custom_command(
  OUTPUT _cyutility.c
  COMMAND Python::Interpreter -m cython "--generate-shared=${CMAKE_CURRENT_BINARY_DIR}/_cyutility.c"
  VERBATIM)
python_add_library(_cyutility MODULE "${CMAKE_CURRENT_BINARY_DIR}/_cyutility.c" WITH_SOABI)
install(TARGETS _cyutility DESTINATION tp2/_core)

# Each .pyx file is a module. Those in these folders are built once for any processor, and on x86-64
# once more for AVX2; _core/vector.py chooses between the builds.
set(vector_folders alm general pricing random)
include(CheckSymbolExists)
check_symbol_exists(__x86_64__ "" TP2_X86_64)

# GCC would turn the kernels' loops of a few vectors into calls to memset and memcpy.
if(CMAKE_C_COMPILER_ID STREQUAL GNU)
  set(short_loops -fno-tree-loop-distribute-patterns)
endif()

function(add_build target name source destination)
  python_add_library(${target} MODULE "${source}" WITH_SOABI)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${target})
  target_include_directories(${target} PRIVATE "${core}" "${core}/${folder}")
  target_compile_options(${target} PRIVATE -fno-math-errno ${short_loops} ${ARGN})
  if(OpenMP_C_FOUND)
    target_link_libraries(${target} PRIVATE OpenMP::OpenMP_C)
  endif()
  install(TARGETS ${target} DESTINATION "tp2/_core/${destination}")
endfunction()

file(GLOB_RECURSE kernels CONFIGURE_DEPENDS RELATIVE "${core}" "${core}/*.pyx")
foreach(kernel IN LISTS kernels)
  get_filename_component(name "${kernel}" NAME_WE)
  get_filename_component(folder "${kernel}" DIRECTORY)
  set(target "${folder}_${name}")
  set(source "${CMAKE_CURRENT_BINARY_DIR}/${target}.c")
  add_custom_command(
    OUTPUT "${source}"
    COMMAND Python::Interpreter -m cython -3 --depfile -I "${CMAKE_CURRENT_SOURCE_DIR}/src"
            --shared=tp2._core._cyutility
            -X boundscheck=False,wraparound=False,cdivision=True,initializedcheck=False
            "${core}/${kernel}" -o "${source}"
    DEPENDS "${core}/${kernel}"
    DEPFILE "${source}.dep"
    VERBATIM)
  if(NOT folder IN_LIST vector_folders)
    add_build(${target} ${name} "${source}" "${folder}")
    continue()
  endif()
  add_build(${target} ${name} "${source}" "${folder}/_portable")
  if(TP2_X86_64)
    add_build(${target}_avx2 ${name} "${source}" "${folder}/_avx2" -mavx2 -mfma)
    add_dependencies(${target}_avx2 ${target}) # so that only one of them runs Cython
  endif()
endforeach()

if(TP2_X86_64)
  target_compile_definitions(_processor PRIVATE TP2_HAS_AVX2)
endif()
