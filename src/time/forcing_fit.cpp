#include "time/forcing_fit.hpp"

#include <cfloat>

namespace sbpsat::detail {

ForcingFit::ForcingFit(const ExecutionSpace& exec, const Operator& op, const Forcing& forcing,
                       const Events& events, int node_count)
    : nodes(node_count), samples(exec, op, forcing, node_count + 1), space_(op.space()), events_(events) {}

std::vector<double> ForcingFit::sizes(const ExecutionSpace& exec, const std::vector<double>& weights) const {
  std::vector<double> found(samples.terms() + 2);
  for (int term = 0; term < samples.terms(); ++term) {
    for (int slot = 0; slot <= nodes.count(); ++slot)
      found[term] += weights[slot] * samples.sampled_amplitude(term, slot);
    found[term] = std::abs(found[term]);
  }
  const auto fields = samples.field_sizes(exec, weights);
  std::copy(fields.begin(), fields.end(), found.end() - 2);
  return found;
}

std::vector<double> ForcingFit::sample(const ExecutionSpace& exec, int slot, double time) {
  samples.take(exec, slot, time);
  std::vector<double> weights(nodes.count() + 1);
  weights[slot] = 1;
  return sizes(exec, weights);
}

bool ForcingFit::fits(const ExecutionSpace& exec, double time, double step) {
  const int count = nodes.count(), terms = samples.terms(), parts = terms + 2;
  std::vector<double> largest(parts), weights(count + 1, -1);
  for (int j = 0; j < count; ++j) {
    const auto found = sample(exec, j, time + step * nodes.node(j));
    for (int i = 0; i < parts; ++i) largest[i] = std::max(largest[i], found[i]);
  }
  for (int i = 0; i < parts; ++i) {
    const double rough = i < terms ? 0 : samples.forcing().field_tolerance;
    // Within a short step, even the stiffest mode feels only part of an error. No polynomial is off by over 4
    // times its samples, and none is closer than 1e-13. Near a zero of the forcing, a share of its greatest
    // value is the scale.
    const double share = std::max(std::max(tolerance_, rough) / std::min(1.0, step / response_time_), 1e-13);
    greatest_[i] = std::max(greatest_[i], largest[i]);
    allowed_[i] = share > 4 ? HUGE_VAL
                            : std::max({share * std::max(largest[i], (rough > 0 ? 0.1 : 1e-4) * greatest_[i]),
                                        invisible_[i] / step, ahead_[i], 1e-305});
  }
  if (step <= 256 * DBL_EPSILON * std::abs(time)) return true;

  // Test points run from one end to the other, but stay clear of a switch exactly at an end.
  const double margin = std::min(0.25, std::max(0.1 * tolerance_ * std::min(1.0, response_time_ / step),
                                                Events::margin(time, step) / step));
  const auto passes_at = [&](double share, bool with_fields) {
    share = std::clamp(share, margin, 1 - margin);
    nodes.basis(share, weights.data());
    samples.take(exec, count, time + step * share, with_fields);
    std::vector<double> errors;
    if (with_fields) errors = sizes(exec, weights);
    for (int i = 0; i < (with_fields ? parts : terms); ++i) {
      double error = with_fields ? errors[i] : 0;
      for (int j = 0; j <= count && !with_fields; ++j) error += weights[j] * samples.sampled_amplitude(i, j);
      greatest_[i] = std::max(greatest_[i], std::abs(error));
      if (std::abs(error) > allowed_[i]) return false;
    }
    return true;
  };
  // Primes, so that the tests do not fall in step with a periodic forcing. An amplitude is cheap, and a field
  // is not.
  const int amplitude_tests = terms == 0 ? -1 : events_.is_described ? 61 : 2003, field_tests = 17;
  for (int i = amplitude_tests; i >= 0; --i)
    if (!passes_at(static_cast<double>(i) / amplitude_tests, false)) return false;
  for (auto peak = events_.peak_after(time); peak != events_.peaks.end() && *peak < time + step; ++peak)
    if (!passes_at((*peak - time) / step, samples.has_fields())) return false;
  for (int i = field_tests; i >= 0 && samples.has_fields(); --i)
    if (!passes_at(static_cast<double>(i) / field_tests, true)) return false;
  return true;
}

void ForcingFit::find_floors(const ExecutionSpace& exec, double time, Input u) {
  if (effects_.empty()) effects_ = samples.effects(exec);
  const bool has_solution = space_.mesh().communicator().max(u.empty() ? 0 : 1) > 0;
  const double norm = has_solution ? space_.norm(exec, u) : 0;
  for (std::size_t i = 0; i < effects_.size(); ++i)
    if (effects_[i] > 0 && (static_cast<int>(i) < samples.terms() || samples.forcing().field_tolerance == 0))
      // Whatever moves u by a hundredth of the tolerance need not be followed.
      invisible_[i] = 0.01 * tolerance_ * norm / effects_[i];
  // From a solution of zero, the foot of a pulse is lost in the round-off of its peak.
  auto peak = events_.peak_after(time);
  for (int count = 0; count < 2 && peak != events_.peaks.end(); ++count, ++peak) {
    const auto found = sample(exec, nodes.count(), *peak);
    for (std::size_t i = 0; i < found.size(); ++i) ahead_[i] = std::max(ahead_[i], DBL_EPSILON * found[i]);
  }
}

double ForcingFit::longest_step(const ExecutionSpace& exec, double time, double limit, double spectral_radius,
                                double tolerance, Input u) {
  tolerance_ = tolerance;
  for (auto* each : {&greatest_, &allowed_, &invisible_, &ahead_}) each->assign(samples.terms() + 2, 0);
  response_time_ =
      samples.forcing().field_tolerance > 0 ? 1e-4 * limit : std::min(1 / spectral_radius, 1e-6 * limit);
  if (fits(exec, time, limit)) return limit;
  find_floors(exec, time, u);
  double step = limit;
  while (!fits(exec, time, step)) step /= 2;
  if (step == limit) return step;
  double too_long = 2 * step;
  bool has_fitted = true;
  // Each bisection costs a fit. Where no breaks are stated, the end must come close to an unknown jump.
  for (int halving = 0; halving < (samples.has_fields() ? 2 : events_.is_described ? 4 : 12); ++halving) {
    const double middle = (step + too_long) / 2;
    has_fitted = fits(exec, time, middle);
    (has_fitted ? step : too_long) = middle;
  }
  if (!has_fitted) fits(exec, time, step);
  return step;
}

// Over parts of length h, the rule errs by h⁴ f⁗ / 2880 on average.
double ForcingFit::simpson_parts(const ExecutionSpace& exec) {
  constexpr std::array<double, 5> fourth_difference{1, -4, 6, -4, 1};
  constexpr double spacing = 0.125;
  double parts = 1;
  for (const double first : {0.0, 0.25, 0.5}) {
    std::vector<double> weights(nodes.count() + 1), basis(nodes.count());
    for (int k = 0; k < 5; ++k) {
      nodes.basis(first + k * spacing, basis.data());
      for (int j = 0; j < nodes.count(); ++j) weights[j] += fourth_difference[k] * basis[j];
    }
    const auto found = sizes(exec, weights);
    for (std::size_t i = 0; i < found.size(); ++i)
      parts = std::max(parts, std::pow(found[i] / (2880 * allowed_[i]), 0.25) / spacing);
  }
  return parts;
}

}  // namespace sbpsat::detail
