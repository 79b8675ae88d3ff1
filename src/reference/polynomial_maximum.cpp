#include "reference/polynomial_maximum.hpp"

#include <algorithm>
#include <numeric>

#include "reference/bernstein.hpp"
#include "reference/polynomials.hpp"

namespace sbpsat::detail {
namespace {

std::vector<double> times(const DenseMatrix& matrix, const std::vector<double>& values) {
  std::vector<double> product(matrix.rows());
  for (int i = 0; i < matrix.rows(); ++i)
    product[i] = std::inner_product(values.begin(), values.end(),
                                    matrix.values().begin() + std::ptrdiff_t{i} * matrix.columns(), 0.0);
  return product;
}

double greatest_of(const std::vector<double>& values) {
  return *std::max_element(values.begin(), values.end());
}

/// A polynomial on a simplex within the reference one.
struct Patch {
  std::vector<double> values;
  int polynomial;
  std::array<Point3, max_corners> corners;
};

}  // namespace

MaximumSearch::MaximumSearch(Simplex cell, int degree)
    : cell_(cell), lattice_(lattice(cell, degree)), to_bernstein_(lattice_to_bernstein(cell, degree)) {
  to_child_.reserve(cell.children);
  for (int child = 0; child < cell.children; ++child)
    to_child_.push_back(lagrange(cell, degree, child_lattice(cell, degree, child)));
}

MaximumSearch::Maximum MaximumSearch::operator()(const std::vector<std::vector<double>>& polynomials,
                                                 double accuracy) const {
  std::vector<Patch> patches;
  for (const std::vector<double>& values : polynomials) {
    patches.push_back({values, static_cast<int>(patches.size()), {}});
    for (int c = 0; c < cell_.corners; ++c) patches.back().corners[c] = cell_.corner_point(c);
  }
  Maximum best{-HUGE_VAL, 0, {}};
  // The gap between the bound and the values falls by 4 at each level.
  for (int level = 0; level < 24 && !patches.empty(); ++level) {
    for (const Patch& patch : patches) {
      const auto greatest = std::max_element(patch.values.begin(), patch.values.end());
      if (!(*greatest > best.value)) continue;
      best = {*greatest, patch.polynomial, {}};
      const auto shares = cell_.shares(lattice_[greatest - patch.values.begin()]);
      for (int c = 0; c < cell_.corners; ++c) best.at = best.at + shares[c] * patch.corners[c];
    }
    std::vector<std::pair<double, std::size_t>> open;
    for (std::size_t i = 0; i < patches.size(); ++i)
      if (const double bound = greatest_of(times(to_bernstein_, patches[i].values));
          bound > best.value + accuracy)
        open.emplace_back(bound, i);
    std::sort(open.rbegin(), open.rend());
    // Along a ridge the gap decides the order at first, so few are dropped until it has fallen by 4⁶.
    open.resize(std::min<std::size_t>(open.size(), level < 6 ? 256 : 32));
    std::vector<Patch> children;
    for (const auto& each : open)
      for (int child = 0; child < cell_.children; ++child) {
        const Patch& parent = patches[each.second];
        children.push_back({times(to_child_[child], parent.values), parent.polynomial, {}});
        for (int c = 0; c < cell_.corners; ++c) {
          const auto [a, b] = cell_.child_corner(child, c);
          children.back().corners[c] = 0.5 * (parent.corners[a] + parent.corners[b]);
        }
      }
    patches = std::move(children);
  }
  return best;
}

}  // namespace sbpsat::detail
