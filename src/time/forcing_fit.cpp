#include "time/forcing_fit.hpp"

#include <cfloat>

namespace sbpsat::detail {

ForcingFit::ForcingFit(const ExecutionSpace& exec, const DiffusionData& op, const Forcing& forcing,
                       int node_count, double tolerance)
    : nodes(node_count), samples(exec, op, forcing, node_count + 1), tolerance_(tolerance) {}

bool ForcingFit::fits(const ExecutionSpace& exec, double time, double step, double spectral_radius) {
  const int count = nodes.count(), terms = samples.terms();
  std::vector<double> sizes(terms + 2), weights(count + 1);
  for (int j = 0; j < count; ++j) {
    samples.take(exec, j, time + step * nodes.node(j));
    for (int term = 0; term < terms; ++term)
      sizes[term] = std::max(sizes[term], std::abs(samples.sampled_amplitude(term, j)));
    if (!samples.has_fields()) continue;
    std::fill(weights.begin(), weights.end(), 0);
    weights[j] = 1;
    const auto fields = samples.field_sizes(exec, weights);
    for (int i = 0; i < 2; ++i) sizes[terms + i] = std::max(sizes[terms + i], fields[i]);
  }
  // Within a step shorter than 1/ρ, even the stiffest mode feels only part of an error.
  const double allowed = std::max(tolerance_ / std::min(1.0, spectral_radius * step), 1e-13);
  if (allowed > 4 || step <= 64 * DBL_EPSILON * std::abs(time)) return true;
  const auto is_small = [&](int i, double error) {
    peaks_[i] = std::max({peaks_[i], sizes[i], error});
    return error <= allowed * std::max(sizes[i], 1e-3 * peaks_[i]);
  };
  // Test points run from one end to the other, but stay clear of a switch exactly at an end.
  const double margin = std::min(0.25, std::max(0.1 * tolerance_ / std::max(1.0, spectral_radius * step),
                                                8 * DBL_EPSILON * (std::abs(time) + step) / step));
  const auto test_point = [&](int i, int last) {
    const double s = std::clamp(static_cast<double>(i) / last, margin, 1 - margin);
    nodes.basis(s, weights.data());
    return time + step * s;
  };
  constexpr int amplitude_tests = 2003, field_tests = 17;
  for (int i = 0; i <= amplitude_tests && terms > 0; ++i) {
    const double at = test_point(i, amplitude_tests);
    for (int term = 0; term < terms; ++term) {
      double error = samples.amplitude(term, at);
      for (int j = 0; j < count; ++j) error -= weights[j] * samples.sampled_amplitude(term, j);
      if (!is_small(term, std::abs(error))) return false;
    }
  }
  weights[count] = -1;
  for (int i = field_tests; i >= 0 && samples.has_fields(); --i) {
    samples.take(exec, count, test_point(i, field_tests));
    const auto errors = samples.field_sizes(exec, weights);
    if (!is_small(terms, errors[0]) || !is_small(terms + 1, errors[1])) return false;
  }
  return true;
}

double ForcingFit::longest_step(const ExecutionSpace& exec, double time, double limit,
                                double spectral_radius) {
  peaks_.assign(samples.terms() + 2, 0);
  double step = limit;
  while (!fits(exec, time, step, spectral_radius)) step /= 2;
  if (step == limit) return step;
  double too_long = 2 * step;
  for (int halving = 0; halving < (samples.has_fields() ? 3 : 12); ++halving) {
    const double middle = (step + too_long) / 2;
    (fits(exec, time, middle, spectral_radius) ? step : too_long) = middle;
  }
  for (int j = 0; j < nodes.count(); ++j) samples.take(exec, j, time + step * nodes.node(j));
  return step;
}

}  // namespace sbpsat::detail
