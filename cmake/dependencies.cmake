# SPDX-License-Identifier: GPL-3.0-or-later

if(SKBUILD)
  # pip hides the distribution's packages, GNU Radio among them, through this variable.
  string(REGEX REPLACE "[^:]*pip-build-env[^:]*" "" python_path "$ENV{PYTHONPATH}")
  set(ENV{PYTHONPATH} "${python_path}")
endif()

# GNU Radio belongs to the distribution's Python, which need not be the first on PATH.
function(imports_gnuradio result interpreter)
  execute_process(COMMAND ${interpreter} -c "import gnuradio.gr"
                  RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(failed)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()
find_program(PYTHON_EXECUTABLE python3 HINTS /usr/bin VALIDATOR imports_gnuradio)
if(NOT PYTHON_EXECUTABLE)
  message(FATAL_ERROR "No python3 can import gnuradio.gr. Install gnuradio and gnuradio-dev, "
                      "or name GNU Radio's interpreter with -DPYTHON_EXECUTABLE=PATH.")
endif()

set(usable TRUE)
imports_gnuradio(usable ${PYTHON_EXECUTABLE})
if(NOT usable)
  message(FATAL_ERROR "${PYTHON_EXECUTABLE} cannot import gnuradio.gr. A virtual environment must "
    "come from `/usr/bin/python3 -m venv --system-site-packages`, and keep the distribution's "
    "NumPy. To build a wheel, use `pip wheel`.")
endif()

find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(PkgConfig REQUIRED)
pkg_check_modules(fftw REQUIRED IMPORTED_TARGET fftw3f)
pkg_check_modules(highway REQUIRED IMPORTED_TARGET libhwy>=1.0)
pkg_check_modules(isal REQUIRED IMPORTED_TARGET libisal)
find_package(pybind11 REQUIRED CONFIG NO_SYSTEM_ENVIRONMENT_PATH)

# pybind11 shares types only between modules that agree on this identifier.
execute_process(
  COMMAND ${PYTHON_EXECUTABLE} -c "from gnuradio.gr import gr_python; print(gr_python.__file__)"
  OUTPUT_VARIABLE gnuradio_bindings OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
set(identifier_pattern "__pybind11_internals_v([0-9]+)")
file(STRINGS ${gnuradio_bindings} identifier REGEX ${identifier_pattern} LIMIT_COUNT 1)
string(REGEX MATCH ${identifier_pattern} identifier "${identifier}")
set(gnuradio_internals ${CMAKE_MATCH_1})
list(TRANSFORM pybind11_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE pybind11_flags)
execute_process(
  COMMAND ${CMAKE_CXX_COMPILER} -x c++ -E -dM ${pybind11_flags}
          ${pybind11_INCLUDE_DIR}/pybind11/pybind11.h
  OUTPUT_VARIABLE macros ERROR_QUIET)
string(REGEX MATCH "define PYBIND11_INTERNALS_VERSION ([0-9]+)" macros "${macros}")
if(NOT CMAKE_MATCH_1 STREQUAL gnuradio_internals)
  message(FATAL_ERROR
    "pybind11 ${pybind11_VERSION} in ${pybind11_DIR} is not the one that GNU Radio was built with "
    "(internals version ${CMAKE_MATCH_1}, not ${gnuradio_internals}), so importing the module "
    "would fail with \"unknown base type\". Install the distribution's pybind11-dev and "
    "configure again with -Dpybind11_DIR=/usr/lib/cmake/pybind11.")
endif()
