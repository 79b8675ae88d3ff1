#include "solvers/continuous_space.hpp"

#include <climits>
#include <numeric>
#include <unordered_map>

#include "parallel/rendezvous.hpp"
#include "support/kokkos.hpp"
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

/// A node's row has an entry for each node of the elements around it.
struct Rows {
  const int *nodes, *starts, *places;
  int each;

  KOKKOS_FUNCTION int column(int use, int j) const { return nodes[places[use] / each * each + j]; }

  /// A periodic mesh can have a node twice in one element.
  KOKKOS_FUNCTION int length(int row) const {
    int count = 0;
    for (int use = starts[row]; use < starts[row + 1]; ++use)
      for (int j = 0; j < each; ++j) {
        int seen = 0;
        for (int earlier = starts[row], wanted = column(use, j); earlier <= use && seen == 0; ++earlier) {
          const int* others = nodes + places[earlier] / each * each;
          for (int k = 0; k < (earlier < use ? each : j); ++k) seen += others[k] == wanted ? 1 : 0;
        }
        count += seen == 0 ? 1 : 0;
      }
    return count;
  }
};

}  // namespace

ContinuousSpace::ContinuousSpace(const ExecutionSpace& exec, const SpaceData& space, int degree)
    : degree(degree), per_element(polynomial_count(degree)) {
  if (space.mesh.communicator().max(space.elements) * per_element * per_element > INT_MAX)
    refuse("the mesh is too large for multigrid on one rank: use more ranks, or the Jacobi preconditioner");
  size = number_nodes(space, degree, host_nodes);
  nodes = upload(exec, "sbpsat::Multigrid::nodes", host_nodes);
  SparseRows gather{size, std::vector<int>(host_nodes.size() + 1), host_nodes,
                    std::vector<double>(host_nodes.size(), 1)};
  std::iota(gather.starts.begin(), gather.starts.end(), 0);
  scatter = SparseMatrix(exec, gather.transposed());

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

SparseMatrix ContinuousSpace::assemble(const ExecutionSpace& exec,
                                       const ConstVector& element_matrices) const {
  const Rows rows{nodes.data(), scatter.starts.data(), scatter.indices.data(), per_element};
  SparseMatrix matrix;
  matrix.columns = size;
  matrix.starts = allocate<int>(exec, "sbpsat::Multigrid::starts", size + 1);
  int* starts = matrix.starts.data();
  for_each(
      "sbpsat::Multigrid::count", exec, size, KOKKOS_LAMBDA(int row) { starts[row + 1] = rows.length(row); });
  auto host_starts = download(exec, matrix.starts);
  std::partial_sum(host_starts.begin(), host_starts.end(), host_starts.begin());
  copy_from_host(exec, matrix.starts, host_starts.data());

  matrix.indices = allocate<int>(exec, "sbpsat::Multigrid::indices", host_starts.back());
  matrix.values = allocate<double>(exec, "sbpsat::Multigrid::values", host_starts.back());
  int* indices = matrix.indices.data();
  double* values = matrix.values.data();
  const std::size_t places = nodes.size();
  for_each(
      "sbpsat::Multigrid::assemble", exec, size, KOKKOS_LAMBDA(int row) {
        for (int use = rows.starts[row], end = starts[row]; use < rows.starts[row + 1]; ++use)
          for (int j = 0; j < rows.each; ++j) {
            const int column = rows.column(use, j);
            int entry = starts[row];
            while (entry < end && indices[entry] != column) ++entry;
            if (entry == end) indices[end++] = column;
            values[entry] += element_matrices(j * places + rows.places[use]);
          }
      });
  wait_for(exec);
  return matrix;
}

SparseRows ContinuousSpace::interpolation(const ContinuousSpace& coarse) const {
  const DenseMatrix basis = lagrange(coarse.degree, lattice(degree));
  SparseRows matrix;
  matrix.columns = coarse.size;
  std::vector<int> places(size);
  for (std::size_t place = 0; place < host_nodes.size(); ++place)
    places[host_nodes[place]] = static_cast<int>(place);
  for (const int use : places) {
    for (int j = 0; j < coarse.per_element; ++j)
      if (const double value = basis(use % per_element, j); std::abs(value) > 1e-12)
        matrix.add(coarse.node(use / per_element, j), value);
    matrix.end_row();
  }
  return matrix;
}

}  // namespace sbpsat::detail
