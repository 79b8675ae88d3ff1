#pragma once

#include <sbpsat/table.hpp>

#include "expression/interval.hpp"

namespace sbpsat::expression {

template <class Number>
static SBPSAT_HOST_DEVICE bool lie_within(const Number* values, int count, double low, double high) {
  for (int i = 0; i < count; ++i)
    if (!(values[i] >= low && values[i] < high)) return false;
  return true;
}

/// out[i] = f(arguments[i]), for the Piecewise whose numbers these are. The two may be the same.
template <class Number>
static SBPSAT_HOST_DEVICE void piecewise_values(const double* numbers, int count, const Number* arguments,
                                                Number* out) {
  const int knots = static_cast<int>(numbers[0]), terms = static_cast<int>(numbers[1]);
  const double *knot = numbers + 2, *coefficients = nullptr;
  double low = 0, high = 0;  // the last piece, in which the next argument mostly lies too
  for (int i = 0; i < count; ++i) {
    const double x = arguments[i];
    if (!(x >= low && x < high)) {
      int piece = 0;  // the knots up to x
      for (int left = knots; left > 0;) {
        const int half = left / 2;
        const bool is_beyond = knot[piece + half] <= x;
        piece += is_beyond ? half + 1 : 0;
        left = is_beyond ? left - half - 1 : half;
      }
      if (piece == 0 || piece == knots) {
        out[i] = static_cast<Number>(x == x ? knot[knots + piece * terms]
                                            : x);  // NOLINT(misc-redundant-expression): passes a NaN on
        continue;
      }
      coefficients = knot + knots + piece * terms;
      low = knot[piece - 1];
      high = knot[piece];
      if (i == 0 && count > 1 && terms == 2 && lie_within(arguments, count, low, high)) {
        const double first = coefficients[0], slope = coefficients[1];  // so this loop has no branch
        for (int k = 0; k < count; ++k) out[k] = static_cast<Number>(slope * (arguments[k] - low) + first);
        return;
      }
    }
    double sum = coefficients[terms - 1];
    for (int k = terms - 2; k >= 0; --k) sum = sum * (x - low) + coefficients[k];
    out[i] = static_cast<Number>(sum);
  }
}

/// A polynomial between each two knots, in the distance from the first; and a constant beyond either end.
class Piecewise {
 public:
  /// `coefficients` has `terms` for each piece, and for each end, from the constant up.
  Piecewise(const std::vector<double>& knots, int terms, const std::vector<double>& coefficients);
  explicit Piecewise(const Table& table);

  double operator()(double x) const {
    piecewise_values(numbers_.data(), 1, &x, &x);
    return x;
  }
  /// The counts of the knots and of the terms, the knots, and the coefficients.
  const std::vector<double>& numbers() const { return numbers_; }
  Piecewise derivative() const;

  bool has_jumps() const { return terms() == 1; }
  bool has_knot_in(Interval x) const { return knots_to(x.low) != knots_to(x.high); }
  /// For pieces that only rise or only fall.
  Interval enclose(Interval x) const;

 private:
  int knots() const { return static_cast<int>(numbers_[0]); }
  int terms() const { return static_cast<int>(numbers_[1]); }
  int knots_to(double x) const;

  std::vector<double> numbers_;
};

}  // namespace sbpsat::expression
