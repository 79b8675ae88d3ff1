#pragma once

#include "operator/nonlinear_operator.hpp"

namespace sbpsat::detail {

/// Between u and its enthalpy y, at each node on its own. Functions throw RunError for a state that is out of
/// range.
class Enthalpy {
 public:
  /// It keeps `capacity` at that of its u.
  Enthalpy(const ExecutionSpace& exec, NonlinearOperator& problem, Vector capacity);

  /// Starts from u, and gives its y.
  void start(const ExecutionSpace& exec, double time, Input u, const Vector& y);
  /// Finds the u of y, with no entry further off than `accuracy`. It waits.
  Input invert(const ExecutionSpace& exec, double time, const Vector& y, double accuracy);
  /// Moves each node to where the enthalpy plus stiffness × u is `target`, and sets y to that enthalpy.
  void relax(const ExecutionSpace& exec, double time, const Vector& stiffness, const Vector& target,
             double accuracy, const Vector& y);
  /// Notes that a step has led to the last u.
  void accept(const ExecutionSpace& exec, double time);
  /// A new vector of y less the enthalpy of u: the heat that u's last digit hides within a narrow peak.
  Vector excess(const ExecutionSpace& exec, double time, Input u, const Vector& y) const;
  /// Divides a change of y by the capacity; where all nodes are within a peak, by that beside the
  /// peak, since the change will show there. At a front it only moves the front a little.
  void to_solution(const ExecutionSpace& exec, const Vector& change) const;
  /// The same where the capacity is not within a factor of an earlier one, and zero elsewhere.
  void keep_changed(const ExecutionSpace& exec, const ConstVector& earlier, double factor,
                    const Vector& change) const;
  bool has_front() const { return has_front_; }

 private:
  void solve(const ExecutionSpace& exec, double time, const double* stiffness, const Vector& y,
             double accuracy);

  NonlinearOperator& problem_;
  Vector capacity_, base_inverse_, effect_, u_, accepted_, enthalpy_, low_, high_, valid_, invalid_;
  double scale_ = 0;
  bool has_front_ = false;
};

}  // namespace sbpsat::detail
