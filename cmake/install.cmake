# SPDX-License-Identifier: GPL-3.0-or-later
# One layout serves every prefix, the wheel and the Debian package. Its parts find each other by
# relative paths, so an installed tree can be moved.

if(SKBUILD)
  set(package_dir gnuradio/ddwave)
  set(library_dir ${package_dir})
  set(command_dir ${SKBUILD_SCRIPTS_DIR})
  set(data_dir ${SKBUILD_DATA_DIR}/share)
  set(interpreter python) # pip puts the environment's own in its place
  set(command_to_python "")
else()
  set(DDWAVE_PYTHON_DIR "" CACHE STRING "Folder for Python packages, if not the prefix's usual one")
  set(python_dir "${DDWAVE_PYTHON_DIR}")
  if(NOT python_dir)
    execute_process(
      COMMAND ${PYTHON_EXECUTABLE} ${CMAKE_CURRENT_LIST_DIR}/python_dir.py ${CMAKE_INSTALL_PREFIX}
      OUTPUT_VARIABLE python_dir OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  endif()
  set(package_dir ${python_dir}/gnuradio/ddwave)
  set(library_dir ${CMAKE_INSTALL_LIBDIR})
  set(command_dir ${CMAKE_INSTALL_BINDIR})
  set(data_dir ${CMAKE_INSTALL_DATADIR})
  set(interpreter ${PYTHON_EXECUTABLE})
endif()

function(installed_path result from to)
  cmake_path(ABSOLUTE_PATH from BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})
  cmake_path(ABSOLUTE_PATH to BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})
  cmake_path(RELATIVE_PATH to BASE_DIRECTORY ${from} OUTPUT_VARIABLE path)
  set(${result} ${path} PARENT_SCOPE)
endfunction()

# With this the module finds the library with neither ldconfig nor LD_LIBRARY_PATH.
installed_path(package_to_library ${package_dir} ${library_dir})
set_target_properties(_native PROPERTIES INSTALL_RPATH $ORIGIN/${package_to_library})
install(TARGETS _native DESTINATION ${package_dir})
install(TARGETS gnuradio-ddwave EXPORT ddwave DESTINATION ${library_dir})
install(DIRECTORY python/ddwave/ DESTINATION ${package_dir}
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION ${data_dir}/gnuradio/grc/blocks OPTIONAL
        FILES_MATCHING PATTERN "*ddwave*.yml")
install(DIRECTORY apps/flowgraphs apps/plugins apps/scripts DESTINATION ${data_dir}/ddwave OPTIONAL
        PATTERN __pycache__ EXCLUDE)
install(FILES LICENSE DESTINATION ${data_dir}/ddwave)

if(NOT SKBUILD)
  installed_path(command_to_python ${command_dir} ${python_dir})
endif()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS apps/ddwave)
file(READ apps/ddwave command)
string(REPLACE "/usr/bin/env python3" "${interpreter}" command "${command}")
string(REPLACE "PYTHON_DIR = \"\"" "PYTHON_DIR = \"${command_to_python}\"" command "${command}")
file(WRITE ${PROJECT_BINARY_DIR}/installed/ddwave "${command}")
install(PROGRAMS ${PROJECT_BINARY_DIR}/installed/ddwave DESTINATION ${command_dir})

if(SKBUILD)
  return()
endif()

set_target_properties(gnuradio-ddwave PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
set(cmake_dir ${library_dir}/cmake/gnuradio-ddwave)
include(CMakePackageConfigHelpers)
# A program that asks for an earlier release must still find this one.
write_basic_package_version_file(installed/gnuradio-ddwaveConfigVersion.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT ddwave NAMESPACE gnuradio:: FILE gnuradio-ddwaveTargets.cmake
        DESTINATION ${cmake_dir})
install(FILES cmake/gnuradio-ddwaveConfig.cmake
              ${PROJECT_BINARY_DIR}/installed/gnuradio-ddwaveConfigVersion.cmake
        DESTINATION ${cmake_dir})

configure_file(cmake/uninstall.cmake.in uninstall.cmake @ONLY)
add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P uninstall.cmake)

# Debian has no sigmf or raptorq, and pip may not write to its Python: ./run brings private copies.
set(DDWAVE_BUNDLE_DIR "" CACHE PATH "Python packages to install for ddwave's own use")
if(DDWAVE_BUNDLE_DIR)
  install(DIRECTORY ${DDWAVE_BUNDLE_DIR}/ DESTINATION ${package_dir}/_bundled OPTIONAL
          PATTERN bin EXCLUDE PATTERN __pycache__ EXCLUDE)
endif()

if(CMAKE_INSTALL_PREFIX STREQUAL /usr)
  include(cmake/debian.cmake)
endif()
