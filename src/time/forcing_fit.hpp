#pragma once

#include "time/expansion.hpp"
#include "time/samples.hpp"

namespace sbpsat::detail {

/// Finds steps over which a polynomial in time follows the forcing. It costs no applies, so a kink or a
/// switch is located before a step is taken.
class ForcingFit {
 public:
  ForcingFit(const ExecutionSpace& exec, const DiffusionData& op, const Forcing& forcing, int node_count,
             double tolerance);

  /// The longest such step from `time`, up to `limit`. Afterwards slot j has the forcing at time node j.
  double longest_step(const ExecutionSpace& exec, double time, double limit, double spectral_radius);

  TimeNodes nodes;
  ForcingSamples samples;  ///< with one more slot, for tests

 private:
  bool fits(const ExecutionSpace& exec, double time, double step, double spectral_radius);

  double tolerance_;
  std::vector<double> peaks_;  // of each amplitude, then of the two fields, in this search
};

}  // namespace sbpsat::detail
