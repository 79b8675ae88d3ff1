#include <sbpsat/probes.hpp>

#include <algorithm>
#include <numeric>

#include "reference/bernstein.hpp"
#include "reference/polynomial_maximum.hpp"
#include "reference/polynomials.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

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

/// From an element's values to its Bernstein coefficients, the corners' first.
std::vector<double> bernstein_table(Simplex cell, int degree, const DenseMatrix& to_lattice) {
  const DenseMatrix to_bernstein = lattice_to_bernstein(cell, degree);
  std::vector<int> order(to_lattice.rows());
  std::iota(order.begin(), order.end(), 0);
  for (int c = 0; c < cell.corners; ++c)
    std::swap(order[c], *std::find(order.begin(), order.end(), lattice_corner(degree, c)));
  std::vector<double> table(to_lattice.values().size());
  for (int row = 0; row < to_lattice.rows(); ++row)
    for (int k = 0; k < to_lattice.rows(); ++k)
      for (int i = 0; i < to_lattice.columns(); ++i)
        table[row * to_lattice.columns() + i] += to_bernstein(order[row], k) * to_lattice(k, i);
  return table;
}

}  // namespace

std::vector<PartExtremes> extremes_of_parts(const ExecutionSpace& exec, const Space& space, Input u,
                                            const std::vector<std::vector<int>>& parts) {
  const Communicator& ranks = space.mesh().communicator();
  ranks.together([&] {
    require_size(u.size(), space.size(), "u");
    for (const std::vector<int>& part : parts)
      for (const int e : part)
        if (e < 0 || e >= space.elements()) refuse("there is no element ", e, " among ", space.elements());
  });
  const Simplex cell{space.dimension()};
  const int degree = space.reference().degree, nodes = space.nodes_per_element();
  const DenseMatrix to_lattice = space.reference().evaluation3(lattice(cell, degree));
  const std::vector<Bounds> bounds = bound_elements(
      exec, space, upload(exec, "sbpsat::extremes::table", bernstein_table(cell, degree, to_lattice)), u);
  const MaximumSearch search(cell, degree);

  std::vector<PartExtremes> own(parts.size(), {HUGE_VAL, -HUGE_VAL, {}, {}});
  for (std::size_t p = 0; p < parts.size(); ++p) {
    if (parts[p].empty()) continue;
    std::array<int, 2> leader{};
    for (int side = 0; side < 2; ++side)
      leader[side] = *std::max_element(parts[p].begin(), parts[p].end(), [&](int a, int b) {
        return bounds[a].reached[side] < bounds[b].reached[side];
      });
    const double accuracy =
        1e-12 * std::max(std::abs(bounds[leader[0]].reached[0]), std::abs(bounds[leader[1]].reached[1]));
    for (int side = 0; side < 2; ++side) {
      std::vector<int> open{leader[side]};
      for (const int e : parts[p])
        if (e != open[0] && bounds[e].bound[side] > bounds[open[0]].reached[side] + accuracy)
          open.push_back(e);
      const std::vector<double> values = values_of(exec, space, open, u);
      std::vector<std::vector<double>> polynomials(open.size(), std::vector<double>(to_lattice.rows()));
      for (std::size_t k = 0; k < open.size(); ++k)
        for (int row = 0; row < to_lattice.rows(); ++row) {
          const double* first = &values[k * nodes];
          double change = 0;
          for (int i = 1; i < nodes; ++i) change += to_lattice(row, i) * (first[i] - first[0]);
          polynomials[k][row] = (side == 0 ? 1 : -1) * (first[0] + change);
        }
      const MaximumSearch::Maximum best = search(polynomials, accuracy);
      const auto place = [&](double inward) {
        return space.mesh().map3(open[best.polynomial], best.at + inward * (cell.centre() - best.at));
      };
      if (side == 0) own[p] = {0, best.value, place(0), place(1e-6)};
      if (side == 1) own[p].least = 0 - best.value;
    }
  }
  const std::vector<PartExtremes> all = ranks.all_gather(own);
  own.assign(parts.size(), {HUGE_VAL, -HUGE_VAL, {}, {}});
  for (std::size_t i = 0; i < all.size(); ++i) {
    PartExtremes& best = own[i % parts.size()];
    best.least = std::min(best.least, all[i].least);
    if (all[i].greatest > best.greatest)
      best = {best.least, all[i].greatest, all[i].greatest_at, all[i].inside};
  }
  return own;
}

Extremes extremes(const ExecutionSpace& exec, const Space& space, Input u) {
  std::vector<std::vector<int>> whole(1, std::vector<int>(space.elements()));
  std::iota(whole[0].begin(), whole[0].end(), 0);
  const PartExtremes found = extremes_of_parts(exec, space, u, whole)[0];
  return {found.least, found.greatest};
}

}  // namespace sbpsat
