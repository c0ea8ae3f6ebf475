# A program that uses hypre, which is configured but never built. requirements.rs reads its flags.
cmake_minimum_required(VERSION 3.19)
project(user C CXX)

find_package(HYPRE CONFIG REQUIRED)

set(CMAKE_C_LINK_EXECUTABLE "<LINK_LIBRARIES>")
set(CMAKE_SKIP_RPATH ON)
file(TOUCH "${PROJECT_BINARY_DIR}/user.c")
add_executable(user "${PROJECT_BINARY_DIR}/user.c")
set_target_properties(user PROPERTIES LINKER_LANGUAGE C)
target_link_libraries(user PRIVATE HYPRE::HYPRE)

file(GENERATE OUTPUT includes.txt
     CONTENT "$<JOIN:$<REMOVE_DUPLICATES:$<TARGET_PROPERTY:user,INCLUDE_DIRECTORIES>>,\n>"
     CONDITION "$<COMPILE_LANGUAGE:C>")
