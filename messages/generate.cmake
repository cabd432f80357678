# Generates the including project's msg/*.msg against the ROS wheels. USED_PACKAGES names what the messages refer to.
foreach(package IN ITEMS ament_cmake rosidl_default_generators ${USED_PACKAGES})
  find_package(${package} REQUIRED)
endforeach()

file(GLOB definitions RELATIVE "${PROJECT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/msg/*.msg")
rosidl_generate_interfaces(${PROJECT_NAME} ${definitions} DEPENDENCIES ${USED_PACKAGES})

# CMake refuses an imported target with a missing include folder, and the wheels list some from where they were built.
get_property(libraries DIRECTORY PROPERTY IMPORTED_TARGETS)
foreach(library IN LISTS libraries)
  get_property(listed TARGET ${library} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
  set(present "")
  foreach(folder IN LISTS listed)
    if(EXISTS "${folder}" OR folder MATCHES "^\\$<")
      list(APPEND present "${folder}")
    endif()
  endforeach()
  set_property(TARGET ${library} PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${present})
endforeach()

ament_package()
