cmake_minimum_required(VERSION 3.19)
project(flow LANGUAGES CXX)

find_package(lowsync REQUIRED)
add_executable(flow flow.cpp)
target_link_libraries(flow PRIVATE lowsync::lowsync)
target_compile_features(flow PRIVATE cxx_std_17)
