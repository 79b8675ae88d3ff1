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

}  // namespace

double polynomial_maximum(Simplex cell, int degree, std::vector<std::vector<double>> polynomials,
                          double known, double accuracy) {
  if (polynomials.empty()) return known;
  const DenseMatrix to_bernstein = lattice_to_bernstein(cell, degree);
  std::vector<DenseMatrix> to_child;
  to_child.reserve(cell.children);
  for (int child = 0; child < cell.children; ++child)
    to_child.push_back(lagrange(cell, degree, child_lattice(cell, degree, child)));
  // The gap between the bound and the values falls by 4 at each level.
  for (int level = 0; level < 24 && !polynomials.empty(); ++level) {
    std::vector<std::pair<double, std::size_t>> open;
    for (const auto& values : polynomials) known = std::max(known, greatest_of(values));
    for (std::size_t i = 0; i < polynomials.size(); ++i)
      if (const double bound = greatest_of(times(to_bernstein, polynomials[i])); bound > known + accuracy)
        open.emplace_back(bound, i);
    std::sort(open.rbegin(), open.rend());
    // Along a ridge the gap decides the order at first, so few are dropped until it has fallen by 4⁶.
    open.resize(std::min<std::size_t>(open.size(), level < 6 ? 256 : 32));
    std::vector<std::vector<double>> children;
    for (const auto& each : open)
      for (const DenseMatrix& matrix : to_child) children.push_back(times(matrix, polynomials[each.second]));
    polynomials = std::move(children);
  }
  return known;
}

}  // namespace sbpsat::detail
