cmake_minimum_required(VERSION 3.21...4.0)
project(evolvent LANGUAGES CXX)

option(EVOLVENT_BINDINGS "Build the Python extension as well as the core" ON)
option(EVOLVENT_SANITIZE "Abort on bad memory access and undefined behaviour; see .ci/sanitize" OFF)
option(EVOLVENT_UNITY "Compile the sources in a few large units" ON)
option(EVOLVENT_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_COMPILE_WARNING_AS_ERROR ${EVOLVENT_WERROR})

if(MSVC)
  add_compile_options(/W4 /bigobj /utf-8 /permissive-)
else()
  # Fused multiply-adds would make the sequence of trials depend on the processor.
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                      -ffp-contract=off)
endif()

if(EVOLVENT_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  # With -O0 the tests crawl through Eigen. More than -Og could drop a bad access unseen.
  add_compile_options(${sanitizers} -Og -g1 -UNDEBUG -D_GLIBCXX_ASSERTIONS)
  add_link_options(${sanitizers})
endif()

# PyPI's Eigen lies in a prefix of its own, inside site-packages.
list(TRANSFORM CMAKE_PREFIX_PATH APPEND /cmeel.prefix OUTPUT_VARIABLE cmeel_prefixes)
find_package(Eigen3 CONFIG REQUIRED HINTS ${cmeel_prefixes})
find_package(Threads REQUIRED)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/evolvent/*.cpp)
add_library(evolvent STATIC ${core_sources})
target_include_directories(evolvent PUBLIC cpp)
target_link_libraries(evolvent PRIVATE Eigen3::Eigen Threads::Threads)
# Blocks sized by the processor's caches would make the order of sums depend on it.
target_compile_definitions(evolvent PRIVATE EIGEN_NO_CPUID)

# Eigen is then compiled once a unit, and a trial's path through the first can be inlined whole.
set_target_properties(evolvent PROPERTIES UNITY_BUILD ${EVOLVENT_UNITY} UNITY_BUILD_MODE GROUP)
foreach(folders "support|core|run|curve|mgags" "surrogate" "acquisition|portfolio" "trust_region|direct"
                "front|scalarized|cmaes|coordinate" "criteria|weights" "gauss_newton")
  set(unit ${core_sources})
  list(FILTER unit INCLUDE REGEX "/(${folders})/[^/]*$")
  string(REPLACE "|" "_" name ${folders})
  set_source_files_properties(${unit} PROPERTIES UNITY_GROUP ${name})
endforeach()

if(EVOLVENT_BINDINGS)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_link_libraries(_core PRIVATE evolvent)
  # Compiling pybind11 once, not once a file, halves the time of an install.
  set_target_properties(_core PROPERTIES UNITY_BUILD ${EVOLVENT_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  install(TARGETS _core DESTINATION evolvent)
endif()
