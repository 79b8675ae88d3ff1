// Rates in single precision. The solution stays in double. Over a few steps the stages work on its
// *deviation* from where those steps began, whose digits all belong to the change: a float could not hold u
// plus one slow step.
#pragma once

#include <map>

#include "operator/nonlinear_operator.hpp"
#include "time/samples.hpp"

namespace sbpsat::detail {

/// ForcingSamples::add() for an apply in single precision.
class SingleForcing {
 public:
  explicit SingleForcing(const ForcingSamples* samples) : samples_(samples) {}

  /// The terms' Views may have changed.
  void forget() { shapes_.clear(); }
  void add(const ExecutionSpace& exec, const double* weights, int count, ApplyOf<float>& apply);

 private:
  const ForcingSamples* samples_;
  std::map<const double*, SingleVector> shapes_;  // of the terms; empty if a float cannot hold it
  SingleVector rest_;
};

class SingleRate {
 public:
  /// One field. All three are null if it does not diffuse, and the last if it has no laws.
  struct Part {
    const Operator* op = nullptr;
    ForcingSamples* samples = nullptr;
    NonlinearOperator* problem = nullptr;
  };
  /// Evaluates the boundaries' fluxes, at a time and for all fields.
  using Fluxes = std::function<void(const ExecutionSpace&, double, const float*)>;

  /// The last three may be empty or false.
  SingleRate(Space space, std::vector<Part> parts, Laws::Pass<float> laws, bool has_rates, Fluxes fluxes);

  void resume();
  /// Takes y for the origin of the deviations; or else says why a float cannot hold it. Collective.
  std::string start(const ExecutionSpace& exec, Input y);
  /// out = factor dy/dt + terms, at y + `deviation`.
  void rate(const ExecutionSpace& exec, double time, const SingleVector& deviation, const SingleVector& out,
            double factor, const TermsOf<float>& terms);

 private:
  Space space_;
  std::vector<Part> parts_;
  std::vector<SingleForcing> forcings_;
  Laws::Pass<float> laws_;
  bool has_rates_;
  Fluxes fluxes_;
  SingleVector origin_, u_, rates_;
  std::vector<SingleVector> factors_;
};

}  // namespace sbpsat::detail
