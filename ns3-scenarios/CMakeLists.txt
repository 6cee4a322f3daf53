# SPDX-License-Identifier: GPL-2.0-only
# Builds one scenario against an existing ns-3 with 5G-LENA. The workflow supplies the variables,
# and writes point-options.h to the build folder.
cmake_minimum_required(VERSION 3.16)
project(harqdvp-scenario CXX)

foreach(required SCENARIO_DIR NS3_INCLUDE_DIR NS3_LIBRARIES)
  if(NOT ${required})
    message(FATAL_ERROR "Set ${required}")
  endif()
endforeach()

file(GLOB sources "${CMAKE_CURRENT_SOURCE_DIR}/common/*.cc" "${SCENARIO_DIR}/*.cc")
add_executable(scenario ${sources})
# Parsing the ns-3 headers is most of the build, so do it once.
set_target_properties(scenario PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_features(scenario PRIVATE cxx_std_20)
# No -march=native: the binary is built once and runs on every node of a cluster.
target_compile_options(scenario PRIVATE -O2 -Wall -Wextra)
target_include_directories(scenario PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}" "${CMAKE_BINARY_DIR}")
target_include_directories(scenario SYSTEM PRIVATE "${NS3_INCLUDE_DIR}")
target_link_libraries(scenario PRIVATE ${NS3_LIBRARIES})
