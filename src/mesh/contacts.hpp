#pragma once

#include "mesh/connectivity.hpp"
#include "mesh/mesh_data.hpp"

namespace sbpsat::detail {

/// For each facet, the first contact that picks it, or -1. Its two sides agree. Collective.
std::vector<int> pick_contacts(const MeshData& mesh, const Connectivity& connectivity,
                               const std::vector<Contact>& contacts);

}  // namespace sbpsat::detail
