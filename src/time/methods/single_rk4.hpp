#pragma once

#include "time/systems/single_rate.hpp"

namespace sbpsat::detail {

/// Steps of the nested RK4 in single precision. The deviation d of a linear problem has an equation of its
/// own, dd/dt = A d + (the rate at the origin) + (the forcing's change since), so no float ever holds u
/// itself.
class SingleRk4 {
 public:
  /// Slots 0 to 2 of the samples are a step's start, middle and end, and slot 3 is the origin.
  SingleRk4(const ExecutionSpace& exec, const Operator& op, const ForcingSamples& samples);

  void resume() { forcing_.forget(); }
  /// For steps of about this length. Says whether a float can hold their changes. It overwrites `work`.
  bool start(const ExecutionSpace& exec, Input u, double length, const Vector& work);
  void step(const ExecutionSpace& exec, double length);
  void finish(const ExecutionSpace& exec, Output u) const;

 private:
  const Operator& op_;
  const ForcingSamples& samples_;
  SingleForcing forcing_;
  SingleVector deviation_, first_change_, stages_[3];
  double first_length_ = 0;  // `first_change_` is that times the rate at the origin
};

}  // namespace sbpsat::detail
