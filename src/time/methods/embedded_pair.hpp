#pragma once

#include "time/system.hpp"

namespace sbpsat::detail {

/// One step of a Runge-Kutta method of order 4, with an estimate of order 3.
class EmbeddedPair {
 public:
  struct State {
    Vector y, rate;
  };
  struct Step {
    double time, length;
    double tolerance;  ///< of a stage's solve
    bool is_rough;     ///< the rate at the start may be far from those within the step
  };

  EmbeddedPair() = default;
  EmbeddedPair(const EmbeddedPair&) = delete;
  EmbeddedPair& operator=(const EmbeddedPair&) = delete;
  virtual ~EmbeddedPair() = default;

  /// Leaves the system evaluated at `to`, and gives u there.
  virtual Input take(const ExecutionSpace& exec, const Step& step, const State& from, const State& to) = 0;
  /// The last step's error in u. The vector is the pair's own, and the caller may overwrite it.
  virtual const Vector& estimate(const ExecutionSpace& exec, const State& from, const State& to) = 0;
  /// Lets an error from before the last step decay over it, as far as that is known.
  virtual void decay(const ExecutionSpace& /*exec*/, const Vector& /*error*/) {}
  /// What round-off adds to the last step, in the norm of u; or 0 if that is just u's last digit.
  virtual double round_off(const ExecutionSpace& /*exec*/, const State& /*to*/) { return 0; }
};

std::unique_ptr<EmbeddedPair> make_rk38(const ExecutionSpace& exec, const Run& run, System& system);
std::unique_ptr<EmbeddedPair> make_esdirk(const ExecutionSpace& exec, const Run& run, System& system);

}  // namespace sbpsat::detail
