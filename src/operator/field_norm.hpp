#pragma once

#include <sbpsat/space.hpp>

#include "support/parts.hpp"

namespace sbpsat::detail {

/// A norm for several fields, whose sizes and units may be far apart. Each is divided by its *unit*: its own
/// norm in the solution, but no less than a thousandth of its greatest. So an error of 1e-6 in this norm is
/// at most that share of each field. All functions that take an instance are collective.
class FieldNorm {
 public:
  /// No unit is above `most`.
  FieldNorm(Space space, int count, double most);

  double operator()(const ExecutionSpace& exec, Input x) const { return of(norms(exec, x)); }
  /// From the fields' own norms.
  double of(const std::vector<double>& norms) const;
  double inner_product(const ExecutionSpace& exec, Input x, Input y) const;
  double unit(int field) const;

  /// Takes the units from a trial solution, where they are greater than the settled ones. Says whether it is
  /// finite.
  bool stretch(const ExecutionSpace& exec, Input u);
  /// The last trial is the solution.
  void settle();
  /// Whether a field has been zero so far.
  bool has_empty_field() const;
  /// Those fields will reach at least `factor` times x, so they need not be followed more closely than that.
  void expect(const ExecutionSpace& exec, Input x, double factor);

 private:
  struct Sizes {
    double trial = 0, settled = 0, greatest = 0, expected = 0;
  };
  std::vector<double> norms(const ExecutionSpace& exec, Input x) const;

  Space space_;
  std::vector<Sizes> sizes_;
  double most_;
};

}  // namespace sbpsat::detail
