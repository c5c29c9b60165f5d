cmake_minimum_required(VERSION 3.18...3.30)
project(basestock LANGUAGES NONE)

install(DIRECTORY examples/bike-shop DESTINATION basestock/_page)  # the page's example

# Only missing tools give a build without the extension. A compile error still fails.
include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  message(WARNING "No C++ compiler was found: basestock will use its Python engine.")
  return()
endif()
enable_language(CXX)
find_package(Python COMPONENTS Interpreter Development.Module)
if(NOT Python_Development.Module_FOUND)
  message(WARNING "Python's headers were not found: basestock will use its Python engine.")
  return()
endif()
find_package(pybind11 CONFIG REQUIRED)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

# The system's Boost comes first. Without one, the build backend has asked for libboost-headers.
try_compile(HAS_BOOST ${CMAKE_BINARY_DIR}/boost ${CMAKE_SOURCE_DIR}/build_backend/has_boost.cpp)
set(BOOST_SOURCE system)
if(NOT HAS_BOOST)
  execute_process(
    COMMAND ${Python_EXECUTABLE} -c "import libboost_headers as b; print(b.get_include(), end='')"
    OUTPUT_VARIABLE BOOST_INCLUDE RESULT_VARIABLE BOOST_FAILED ERROR_QUIET)
  if(BOOST_FAILED)
    message(FATAL_ERROR "Boost 1.74 or later was not found. Install its headers, "
                        "or the Python package libboost-headers.")
  endif()
  include_directories(SYSTEM ${BOOST_INCLUDE})
  set(BOOST_SOURCE libboost-headers)
endif()

# Eigen has the FFT. The system's comes first here too, and then the backend's cmeel-eigen.
execute_process(
  COMMAND ${Python_EXECUTABLE} ${CMAKE_SOURCE_DIR}/build_backend/eigen.py
  OUTPUT_VARIABLE EIGEN_INCLUDE OUTPUT_STRIP_TRAILING_WHITESPACE)
if(NOT EIGEN_INCLUDE)
  message(FATAL_ERROR "Eigen was not found. Install its headers, "
                      "or the Python package cmeel-eigen.")
endif()
include_directories(SYSTEM ${EIGEN_INCLUDE})

# Complex products, as in Eigen's FFT, are twice as fast if they need not look for infinities.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-fcx-limited-range HAS_LIMITED_RANGE)
if(HAS_LIMITED_RANGE)
  add_compile_options(-fcx-limited-range)
endif()

if(NOT MSVC)
  # Only the convolutions may fuse multiply-adds, so that ties round alike on every processor.
  add_compile_options(-Wall -Wextra -ffp-contract=off)
  set_source_files_properties(cpp/numerics/convolve.cpp
    PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)
  # A comparison that may trap keeps a loop from being vectorized.
  set_source_files_properties(cpp/numerics/panel.cpp
    PROPERTIES COMPILE_OPTIONS "-ffp-contract=fast;-fno-trapping-math")
endif()

file(GLOB_RECURSE CORE CONFIGURE_DEPENDS cpp/*.cpp)
file(GLOB BINDINGS CONFIGURE_DEPENDS cpp/bindings/*.cpp)
list(REMOVE_ITEM CORE ${BINDINGS})

add_library(basestock_core STATIC ${CORE})
target_include_directories(basestock_core PUBLIC cpp)
find_package(Threads REQUIRED)
target_link_libraries(basestock_core PUBLIC Threads::Threads)

pybind11_add_module(_core NO_EXTRAS ${BINDINGS})
target_link_libraries(_core PRIVATE basestock_core)
target_compile_definitions(_core PRIVATE
  BASESTOCK_BOOST_SOURCE="${BOOST_SOURCE}"
  BASESTOCK_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
install(TARGETS _core DESTINATION basestock)

option(BASESTOCK_TESTS "Build the tests of the core" OFF)
if(BASESTOCK_TESTS)
  add_executable(test_core tests/cpp/test_core.cpp)
  target_link_libraries(test_core PRIVATE basestock_core)
endif()
