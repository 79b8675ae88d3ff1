#include "solvers/continuous_space.hpp"

#include <climits>
#include <unordered_map>

#include "parallel/rendezvous.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

/// Numbers the nodes in the order in which the kernels meet them.
int number_nodes(const SpaceData& space, int degree, std::vector<int>& nodes) {
  const int each = polynomial_count(degree);
  nodes.assign(static_cast<std::size_t>(space.elements) * each, -1);
  std::unordered_map<GlobalIndex, int> vertices(space.elements);
  int count = 0;
  for (int position = 0; position < space.elements; ++position) {
    const int e = space.order.elements[position];
    int* own = &nodes[static_cast<std::size_t>(position) * each];
    for (int f = 0; f < 3; ++f) {
      const auto [vertex, is_new] = vertices.try_emplace(space.mesh.data().elements[e].corners[f], count);
      own[lattice_facet_index(degree, f, 0)] = vertex->second;
      if (is_new) ++count;
      const int across = space.connectivity.across[3 * e + f],
                other = across < 0 ? position : space.order.positions[across / 3];
      for (int step = 1; step < degree && other < position; ++step)
        own[lattice_facet_index(degree, f, step)] =
            nodes[static_cast<std::size_t>(other) * each +
                  lattice_facet_index(degree, across % 3, degree - step)];
    }
    for (int i = 0; i < each; ++i)
      if (own[i] < 0) own[i] = count++;
  }
  return count;
}

}  // namespace

ContinuousSpace::ContinuousSpace(const SpaceData& space, int degree)
    : degree(degree), per_element(polynomial_count(degree)) {
  size = gather.columns = number_nodes(space, degree, gather.indices);
  gather.values.assign(gather.indices.size(), 1);
  for (std::size_t row = 1; row <= gather.indices.size(); ++row)
    gather.starts.push_back(static_cast<int>(row));
  scatter = gather.transposed();

  // A vertex's key is (its number, 0), and that of a node on an edge (the edge's number, its step along side
  // 0).
  std::vector<Offer> offers;
  std::vector<int> offered;
  std::vector<bool> is_offered(size);
  for (const auto& remote : space.connectivity.remote) {
    const Element& element = space.mesh.data().elements[remote.facet / 3];
    const int f = remote.facet % 3;
    for (int step = 0; step <= degree; ++step) {
      const int here = node(space.order.positions[remote.facet / 3], lattice_facet_index(degree, f, step));
      if (is_offered[here]) continue;
      is_offered[here] = true;
      offered.push_back(here);
      offers.push_back(
          step % degree == 0
              ? Offer{{element.corners[(f + step / degree) % 3], 0}, 0}
              : Offer{{element.half_edges[f] / 2, element.half_edges[f] % 2 == 0 ? step : degree - step}, 0});
    }
  }
  const Communicator& ranks = space.mesh.communicator();
  owned.assign(size, 1);
  for (const Match& match : rendezvous(ranks, offers)) {
    shared.add(match.rank, offered[match.offer], offered[match.offer]);
    if (match.rank < ranks.rank()) owned[offered[match.offer]] = 0;
  }
  GlobalIndex next = count_below(ranks, std::count(owned.begin(), owned.end(), 1));
  for (const double is_owned : owned) numbers.push_back(is_owned != 0 ? next++ : -1);
  for (std::size_t i = 0; i < offers.size(); ++i) offers[i].value = numbers[offered[i]];
  for (const Match& match : rendezvous(ranks, offers))
    numbers[offered[match.offer]] = std::max(numbers[offered[match.offer]], match.value);
}

SparseRows ContinuousSpace::assemble(const std::vector<double>& element_matrices) const {
  if (element_matrices.size() > INT_MAX)
    refuse("the mesh is too large for multigrid on one rank: use more ranks, or the Jacobi preconditioner");
  SparseRows matrix;
  matrix.columns = size;
  matrix.indices.reserve(element_matrices.size());
  matrix.values.reserve(element_matrices.size());
  std::vector<int> entry_of(size, -1);
  for (int row = 0; row < size; ++row) {
    for (int use = scatter.starts[row]; use < scatter.starts[row + 1]; ++use)
      for (int j = 0; j < per_element; ++j) {
        const int column = node(scatter.indices[use] / per_element, j);
        if (entry_of[column] < matrix.starts.back()) {
          entry_of[column] = static_cast<int>(matrix.indices.size());
          matrix.add(column, 0);
        }
        matrix.values[entry_of[column]] += element_matrices[j * gather.indices.size() + scatter.indices[use]];
      }
    matrix.end_row();
  }
  return matrix;
}

SparseRows ContinuousSpace::interpolation(const ContinuousSpace& coarse) const {
  const DenseMatrix basis = lagrange(coarse.degree, lattice(degree));
  SparseRows matrix;
  matrix.columns = coarse.size;
  for (int row = 0; row < size; ++row) {
    const int use = scatter.indices[scatter.starts[row]];
    for (int j = 0; j < coarse.per_element; ++j)
      if (const double value = basis(use % per_element, j); std::abs(value) > 1e-12)
        matrix.add(coarse.node(use / per_element, j), value);
    matrix.end_row();
  }
  return matrix;
}

}  // namespace sbpsat::detail
