#pragma once

#include <vector>

namespace sbpsat::detail {

/// Column s of scratch memory is written together with the others of group s / banks, and read together with
/// all that have its entry of `readers`; or by none, if that is negative. Gives each column a bank that no
/// other of its group or of its readers has. That is a colouring of a bipartite graph's edges, which exists
/// if no group of readers has over `banks` columns.
std::vector<int> assign_banks(const std::vector<int>& readers, int banks);

}  // namespace sbpsat::detail
