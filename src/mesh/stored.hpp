// A mesh as the tables of a checkpoint, with a row for each element. docs/case-files.md describes them.
#pragma once

#include <sbpsat/mesh.hpp>

namespace sbpsat::detail {

/// The coordinates of the nodes of each element's mapping.
int node_columns(int dimension, int order);
std::vector<double> node_table(const Mesh& mesh);
/// Elements with those nodes that are not joined: enough to locate points in.
Mesh loose_elements(int dimension, int order, const std::vector<double>& nodes);

/// How the elements are joined, and their groups. Throws InputError for a mesh that no bisection has
/// numbered, since a double holds only those numbers.
int topology_columns(int dimension);
std::vector<double> topology_table(const Mesh& mesh);
/// From both tables, with the groups' names and the ranks of the mesh that was bisected. Throws InputError if
/// they make no mesh. Collective.
Mesh restored_mesh(const Mesh& source, int order, const std::vector<double>& nodes,
                   const std::vector<double>& topology);

/// Two sums that tell a mesh from others, on any number of ranks: of its groups and joins, exactly; and of
/// its corners, to round-off. Collective.
std::array<double, 2> signature(const Mesh& mesh);

}  // namespace sbpsat::detail
