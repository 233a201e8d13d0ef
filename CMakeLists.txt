cmake_minimum_required(VERSION 3.20)
project(pcac_autopilot)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS "msg/*.msg")
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES std_msgs)

# CMake will not export an include folder that lies in the sources, as NumPy's does in .env/.
set(bindings ${PROJECT_NAME}__rosidl_generator_py)
if(TARGET ${bindings})
  get_target_property(includes ${bindings} INTERFACE_INCLUDE_DIRECTORIES)
  if(includes)
    set_property(TARGET ${bindings}
      PROPERTY INTERFACE_INCLUDE_DIRECTORIES "$<BUILD_INTERFACE:${includes}>")
  endif()
endif()

# The messages have made a Python package of this name, so ament_python_install_package would
# clash. The code goes into that package, and its __init__.py replaces the generated, empty one.
ament_get_python_install_dir(python_folder)
install(
  DIRECTORY ${PROJECT_NAME}/
  DESTINATION "${python_folder}/${PROJECT_NAME}"
  PATTERN "__pycache__" EXCLUDE
  PATTERN "*.pyc" EXCLUDE
)
foreach(folder config examples gazebo launch)
  if(EXISTS "${PROJECT_SOURCE_DIR}/${folder}")
    install(DIRECTORY ${folder} DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)
  endif()
endforeach()

# A program runs on the shell's Python, or else on the one that built it, if only that has the
# libraries: a new terminal has often sourced the workspace and not its virtual environment.
function(install_python_program name module call destination)
  set(program "${PROJECT_BINARY_DIR}/programs/${name}")
  file(CONFIGURE OUTPUT "${program}" CONTENT [=[#!/usr/bin/env python3
import os
import sys
from importlib.util import find_spec

built_with = "@Python3_EXECUTABLE@"
if not find_spec("daqp") and os.path.isfile(built_with) and "PCAC_PYTHON" not in os.environ:
    os.execve(built_with, [built_with, *sys.argv], {**os.environ, "PCAC_PYTHON": built_with})

from @PROJECT_NAME@.@module@ import main

raise SystemExit(@call@)
]=] @ONLY)
  file(CHMOD "${program}" PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${program}" DESTINATION ${destination})
endfunction()

foreach(node adapter commands composed guidance loop mavlink plant saturation)
  install_python_program(${node} nodes.runtime.process "main(\"${node}\")" lib/${PROJECT_NAME})
endforeach()
install_python_program(recorder cli.recorder "main()" lib/${PROJECT_NAME})
install_python_program(outline nodes.launching.outline "main()" lib/${PROJECT_NAME})
install_python_program(pcac cli "main()" bin)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(tests test TIMEOUT 3600)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
