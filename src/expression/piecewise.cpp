#include "expression/piecewise.hpp"

namespace sbpsat::expression {
namespace {

std::vector<double> lines_of(const Table& table) {
  std::vector<double> coefficients{table.values.front(), 0};
  for (std::size_t i = 0; i < table.values.size(); ++i) {
    const bool is_last = i + 1 == table.values.size();
    coefficients.push_back(table.values[i]);
    coefficients.push_back(is_last ? 0
                                   : (table.values[i + 1] - table.values[i]) /
                                         (table.arguments[i + 1] - table.arguments[i]));
  }
  return coefficients;
}

}  // namespace

Piecewise::Piecewise(const std::vector<double>& knots, int terms, const std::vector<double>& coefficients)
    : numbers_{static_cast<double>(knots.size()), static_cast<double>(terms)} {
  numbers_.insert(numbers_.end(), knots.begin(), knots.end());
  numbers_.insert(numbers_.end(), coefficients.begin(), coefficients.end());
}

Piecewise::Piecewise(const Table& table) : Piecewise(table.arguments, 2, lines_of(table)) {}

Piecewise Piecewise::derivative() const {
  const auto first = numbers_.begin() + 2, coefficients = first + knots();
  std::vector<double> slopes;
  for (int piece = 0; piece <= knots(); ++piece)
    for (int k = 1; k < std::max(terms(), 2); ++k)
      slopes.push_back(k < terms() ? k * coefficients[piece * terms() + k] : 0);
  return {{first, coefficients}, std::max(terms() - 1, 1), slopes};
}

int Piecewise::knots_to(double x) const {
  const auto first = numbers_.begin() + 2;
  return static_cast<int>(std::upper_bound(first, first + knots(), x) - first);
}

Interval Piecewise::enclose(Interval x) const {
  const double first = (*this)(x.low), last = (*this)(x.high);
  Interval bounds{std::min(first, last), std::max(first, last), x.may_be_nan};
  for (int piece = knots_to(x.low) + 1, end = knots_to(x.high); piece <= end; ++piece) {
    const double value = numbers_[2 + knots() + piece * terms()];
    bounds = hull(bounds, {value, value});
  }
  return bounds;
}

}  // namespace sbpsat::expression
