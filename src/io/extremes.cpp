#include <sbpsat/probes.hpp>

#include <algorithm>

#include "reference/bernstein.hpp"
#include "reference/polynomial_maximum.hpp"
#include "reference/polynomials.hpp"
#include "support/kokkos.hpp"

namespace sbpsat {
namespace {

using namespace detail;

/// Of an element's polynomial, and of its negative: the greatest value at a corner, and a bound.
struct Bounds {
  double reached[2], bound[2];
};

/// `table` takes an element's values to its Bernstein coefficients, the corners' first.
std::vector<Bounds> bound_elements(const ExecutionSpace& exec, const Space& space, const ConstVector& table,
                                   Input u) {
  const auto all = allocate<Bounds>(exec, "sbpsat::extremes::bounds", space.elements());
  const NodeMap& map = space.node_map();
  const int nodes = space.nodes_per_element(), lanes = space.lanes(),
            rows = static_cast<int>(table.size()) / nodes;
  const double* values = u.data();
  for_each(
      "sbpsat::extremes", exec, all.size(), KOKKOS_LAMBDA(int element) {
        const double* own = values + map.index(element, 0);
        Bounds found{{-HUGE_VAL, -HUGE_VAL}, {-HUGE_VAL, -HUGE_VAL}};
        for (int row = 0; row < rows; ++row) {
          double change = 0;  // so that a constant stays exact
          for (int i = 1; i < nodes; ++i) change += table(row * nodes + i) * (own[i * lanes] - own[0]);
          for (int side = 0; side < 2; ++side) {
            found.bound[side] = math::fmax(found.bound[side], (side == 0 ? 1 : -1) * (own[0] + change));
            if (row <= map.dimension()) found.reached[side] = found.bound[side];
          }
        }
        all(element) = found;
      });
  return download(exec, all);
}

std::vector<double> values_of(const ExecutionSpace& exec, const Space& space,
                              const std::vector<int>& elements, Input u) {
  const int nodes = space.nodes_per_element();
  const auto listed = upload(exec, "sbpsat::extremes::elements", elements);
  const Vector picked = allocate<double>(exec, "sbpsat::extremes::values", elements.size() * nodes);
  const NodeMap& map = space.node_map();
  const double* values = u.data();
  for_each(
      "sbpsat::extremes::pick", exec, picked.size(),
      KOKKOS_LAMBDA(int i) { picked(i) = values[map.index(listed(i / nodes), i % nodes)]; });
  return download(exec, picked);
}

}  // namespace

Extremes extremes(const ExecutionSpace& exec, const Space& space, Input u) {
  const Communicator& ranks = space.mesh().communicator();
  ranks.together([&] { require_size(u.size(), space.size(), "u"); });
  const Simplex cell{space.dimension()};
  const int degree = space.reference().degree, nodes = space.nodes_per_element();
  const DenseMatrix to_lattice = space.reference().evaluation3(lattice(cell, degree)),
                    to_bernstein = lattice_to_bernstein(cell, degree);
  std::vector<int> order(to_lattice.rows());
  for (int i = 0; i < to_lattice.rows(); ++i) order[i] = i;
  for (int c = 0; c < cell.corners; ++c)
    std::swap(order[c], *std::find(order.begin(), order.end(), lattice_corner(degree, c)));
  std::vector<double> table(to_lattice.values().size());
  for (int row = 0; row < to_lattice.rows(); ++row)
    for (int k = 0; k < to_lattice.rows(); ++k)
      for (int i = 0; i < nodes; ++i)
        table[row * nodes + i] += to_bernstein(order[row], k) * to_lattice(k, i);
  const std::vector<Bounds> bounds =
      bound_elements(exec, space, upload(exec, "sbpsat::extremes::table", table), u);

  std::array<double, 2> best{-HUGE_VAL, -HUGE_VAL};
  for (int side = 0; side < 2; ++side) {
    for (const Bounds& each : bounds) best[side] = std::max(best[side], each.reached[side]);
    best[side] = ranks.max(best[side]);
  }
  const double accuracy = 1e-12 * std::max(std::abs(best[0]), std::abs(best[1]));
  for (int side = 0; side < 2; ++side) {
    std::vector<int> open;
    for (int e = 0; e < space.elements(); ++e)
      if (bounds[e].bound[side] > best[side] + accuracy) open.push_back(e);
    const std::vector<double> values = values_of(exec, space, open, u);
    std::vector<std::vector<double>> polynomials(open.size(), std::vector<double>(to_lattice.rows()));
    for (std::size_t k = 0; k < open.size(); ++k)
      for (int row = 0; row < to_lattice.rows(); ++row)
        for (int i = 0; i < nodes; ++i)
          polynomials[k][row] += (side == 0 ? 1 : -1) * to_lattice(row, i) * values[k * nodes + i];
    best[side] = ranks.max(polynomial_maximum(cell, degree, std::move(polynomials), best[side], accuracy));
  }
  return {0 - best[1], best[0]};
}

}  // namespace sbpsat
