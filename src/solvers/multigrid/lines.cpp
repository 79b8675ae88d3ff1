#include "solvers/multigrid/lines.hpp"

#include "reference/polynomials.hpp"
#include "support/disjoint_sets.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

/// It bounds the work of a factorization where a line is a whole cross-section, as in a wire.
constexpr int most_nodes = 400;

}  // namespace

// An edge is short if the facets opposite its two ends are both strong.
std::vector<int> find_lines(const ContinuousNodes& nodes, const std::vector<float>& strengths) {
  const Simplex cell = nodes.cell;
  const std::vector<Steps> lattice = lattice_steps(cell, nodes.degree);
  DisjointSets sets;
  std::vector<int> sizes(nodes.size, 1);
  const auto join_along = [&](const int* own, int from, int to) {
    for (Steps steps : lattice) {
      if (steps[from] == 0) continue;
      const auto a = sets.find(own[lattice_index(steps)]);
      --steps[from];
      ++steps[to];
      const auto b = sets.find(own[lattice_index(steps)]);
      if (a == b || sizes[a] + sizes[b] > most_nodes) continue;
      sizes[std::min(a, b)] = sizes[a] + sizes[b];
      sets.join(a, b);
    }
  };
  for (int position = 0; position < cell.element_of(static_cast<int>(strengths.size())); ++position) {
    const auto faces_strong = [&](int corner) {
      return strengths[cell.facet_of(position, cell.is_triangle() ? (corner + 1) % 3 : corner)] >
             ShapeSurvey::tied_strength;
    };
    for (const auto [from, to] : tetrahedron_edges)
      if (to < cell.corners && faces_strong(from) && faces_strong(to))
        join_along(&nodes.of_elements[static_cast<std::size_t>(position) * nodes.per_element], from, to);
  }
  std::vector<int> lines(nodes.size);
  for (int node = 0; node < nodes.size; ++node) lines[node] = static_cast<int>(sets.find(node));
  return lines;
}

Bands factorize_lines(const ExecutionSpace& exec, const std::vector<int>& lines, const SparseRows& within) {
  const auto neighbours = [&](int node, const auto& visit) {
    for (int entry = within.starts[node]; entry < within.starts[node + 1]; ++entry)
      visit(within.indices[entry]);
  };
  std::vector<Bands::Member> members;
  std::vector<int> starts{0}, member_of(lines.size(), within.rows());
  std::vector<double> values;
  for (int root = 0; root < within.rows(); ++root) {
    if (lines[root] != root) continue;
    for (const int node : banded_order(root, neighbours)) {
      const int own = member_of[node] = static_cast<int>(members.size());
      int first = own;
      neighbours(node, [&](int other) { first = std::min(first, member_of[other]); });
      const auto offset = static_cast<std::int64_t>(values.size());
      members.push_back({node, first, offset});
      values.resize(offset + own - first + 1);
      for (int entry = within.starts[node]; entry < within.starts[node + 1]; ++entry)
        if (const int other = member_of[within.indices[entry]]; other <= own)
          values[offset + other - first] = within.values[entry];
    }
    starts.push_back(static_cast<int>(members.size()));
  }
  Bands bands(exec, {within.rows(), 1}, members, starts, static_cast<std::int64_t>(values.size()));
  copy_from_host(exec, bands.entries(), values.data());
  bands.factorize(exec);
  return bands;
}

}  // namespace sbpsat::detail
