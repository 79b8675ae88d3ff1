#pragma once

#include "time/events.hpp"
#include "time/expansion.hpp"
#include "time/samples.hpp"

namespace sbpsat::detail {

/// Finds steps over which a polynomial in time follows the forcing. It costs no applies, so a pulse, a kink
/// or a switch is located before a step is taken.
class ForcingFit {
 public:
  ForcingFit(const ExecutionSpace& exec, const Operator& op, const Forcing& forcing, const Events& events,
             int node_count);

  /// The longest such step from `time`, up to `limit`, for this relative error. Afterwards slot j has the
  /// forcing at time node j. An error that would not show in the solution u counts as none; u may be empty.
  double longest_step(const ExecutionSpace& exec, double time, double limit, double spectral_radius,
                      double tolerance, Input u);
  /// Into how many parts that last step must be cut for Simpson's rule to meet the tolerance.
  double simpson_parts(const ExecutionSpace& exec);

  TimeNodes nodes;
  ForcingSamples samples;  ///< with one more slot, for tests

 private:
  /// Of Σ weights[s] × (slot s): the size of each amplitude, and then of the two fields.
  std::vector<double> sizes(const ExecutionSpace& exec, const std::vector<double>& weights) const;
  std::vector<double> sample(const ExecutionSpace& exec, int slot, double time);
  bool fits(const ExecutionSpace& exec, double time, double step);
  /// Sets the errors that are too small to matter, beside u and beside the next peaks.
  void find_floors(const ExecutionSpace& exec, double time, Input u);

  Space space_;
  const Events& events_;
  double tolerance_ = 0;
  std::vector<double> effects_;
  // The state of one search.
  std::vector<double> greatest_, allowed_, invisible_, ahead_;
  double response_time_ = 0;
};

}  // namespace sbpsat::detail
