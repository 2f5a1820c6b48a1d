cmake_minimum_required(VERSION 3.13)
project(bdlrpc_examples C)

find_package(bdlrpc 0.1 REQUIRED)

add_executable(decode decode.c)
target_link_libraries(decode PRIVATE bdlrpc::bdlrpc)

add_executable(planes planes.c)
target_link_libraries(planes PRIVATE bdlrpc::static)
