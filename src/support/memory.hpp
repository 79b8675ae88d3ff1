#pragma once

#include <string>

namespace sbpsat::detail {

/// The bytes of host memory that this process may use: the least of the machine's, its container's and its
/// own limit.
double memory_limit();

/// Throws InputError if `bytes` exceed that, saying that `task` needs them.
void require_memory(double bytes, const std::string& task);

}  // namespace sbpsat::detail
