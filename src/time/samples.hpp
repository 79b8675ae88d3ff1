#pragma once

#include <sbpsat/forcing.hpp>

#include "operator/operator.hpp"

namespace sbpsat::detail {

/// The forcing at a few times, from which a method takes linear combinations.
class ForcingSamples {
 public:
  ForcingSamples(const ExecutionSpace& exec, const Operator& op, Forcing forcing, int slots);

  /// Reads the terms' Views again, where it keeps copies of them.
  void refresh(const ExecutionSpace& exec);
  /// A number that changes when the terms' Views do. Collective.
  double fingerprint(const ExecutionSpace& exec) const;

  void take(const ExecutionSpace& exec, int slot, double time, bool with_fields = true);
  void swap(int a, int b) { std::swap(slots_[a], slots_[b]); }

  /// With F = Σ weights[s] × (the forcing in slot s): adds source_factor × F's source / capacity to `source`,
  /// and F's boundary values to `boundary`.
  void add(const double* weights, int count, double source_factor, Terms& source, Terms& boundary) const;

  const Forcing& forcing() const { return forcing_; }
  /// The norm of the du/dt that each term gives at amplitude 1; then that of a source field of ones, and of a
  /// boundary field of ones.
  std::vector<double> effects(const ExecutionSpace& exec) const;

  bool has_fields() const { return forcing_.source || forcing_.boundary; }
  int terms() const { return static_cast<int>(forcing_.terms.size()); }
  double amplitude(int term, double time) const;
  double sampled_amplitude(int term, int slot) const { return slots_[slot].amplitudes[term]; }
  /// The greatest entries of Σ weights[s] × field, for the source and for the boundary values; or, if the
  /// forcing has a field_tolerance, the integrals of their magnitudes.
  std::array<double, 2> field_sizes(const ExecutionSpace& exec, const std::vector<double>& weights) const;

 private:
  struct Slot {
    std::array<double, Forcing::max_terms> amplitudes{};
    Vector source, boundary;
  };
  Operator op_;
  Forcing forcing_;
  Vector inverse_capacity_, unscaled_;
  std::vector<std::pair<ConstVector, Vector>> scaled_;  // terms' sources, and those over the capacity
  std::vector<Slot> slots_;
};

}  // namespace sbpsat::detail
