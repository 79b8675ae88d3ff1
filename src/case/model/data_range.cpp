#include "case/model/data_range.hpp"

namespace sbpsat::cases {
namespace {

using expression::Extent;

Interval between(double a, double b) { return {std::min(a, b), std::max(a, b)}; }
bool is_number(Interval bounds) { return bounds.is_finite() && !bounds.may_be_nan; }

/// Distances from a millionth of the scale to `most` times it, which grow by a quarter.
std::vector<double> distances(double scale, double most) {
  std::vector<double> all{1e-6 * scale};
  while (all.back() < most * scale) all.push_back(1.25 * all.back());
  return all;
}

/// Whether an inflow drives u back from the side `outward`, which is 1 or -1.
bool drives_back(const Law& inflow, double u, double outward) {
  const Interval bounds = inflow.enclose({u, u});
  return !bounds.may_be_nan && (outward > 0 ? bounds.high <= 0 : bounds.low >= 0);
}

double invariant_end(double held, const std::vector<Law>& inflows, double scale, double outward) {
  const auto holds = [&](double distance) {
    return std::all_of(inflows.begin(), inflows.end(), [&](const Law& each) {
      return drives_back(each, held + outward * distance, outward);
    });
  };
  if (holds(0)) return held;
  double near = 0;
  for (double far : distances(scale, 1e6)) {
    if (!holds(far)) {
      near = far;
      continue;
    }
    for (int halving = 0; halving < 60; ++halving) (holds((near + far) / 2) ? far : near) = (near + far) / 2;
    return held + outward * far;
  }
  return outward * HUGE_VAL;
}

/// How far beyond `end` the law may be evaluated.
double sound_distance(const Law& law, Demand demand, double end, double scale, double outward) {
  const Interval first = law.enclose({end, end});
  if (!is_number(first) || (demand == Demand::positive && !(first.low > 0)))
    return HUGE_VAL;  // no limit would help
  double near = 0, moderate = 0;
  bool is_moderate = true;
  for (const double far : distances(scale, 30)) {
    const double u = end + outward * far;
    const Interval there = law.enclose({u, u});
    if (!is_number(law.enclose(between(end + outward * near, u)))) return std::min(moderate, near / 2);
    if (demand == Demand::positive ? !(there.low > 0) : !drives_back(law, u, outward)) return moderate;
    is_moderate = is_moderate && (demand == Demand::inflow || there.low >= first.low / 2);
    if (is_moderate) moderate = far;
    near = far;
  }
  return HUGE_VAL;
}

}  // namespace

Interval Law::enclose(Interval u) const {
  if (const auto value = formula.constant()) return {*value, *value};
  const expression::Tape tape(formula);
  Interval bounds{HUGE_VAL, -HUGE_VAL};
  for (Extent box : boxes) {
    box.u = u;
    bounds = hull(bounds, tape.enclose(box).back());
  }
  return bounds;
}

Interval invariant_range(Interval held, const std::vector<Law>& inflows, double scale) {
  return {std::isfinite(held.low) ? invariant_end(held.low, inflows, scale, -1) : -HUGE_VAL,
          std::isfinite(held.high) ? invariant_end(held.high, inflows, scale, 1) : HUGE_VAL};
}

Interval sound_range(const std::vector<Law>& laws, Demand demand, Interval range, double scale) {
  double below = HUGE_VAL, above = HUGE_VAL;
  for (const Law& law : laws) {
    if (!law.formula.uses_solution()) continue;
    if (std::isfinite(range.low)) below = std::min(below, sound_distance(law, demand, range.low, scale, -1));
    if (std::isfinite(range.high)) above = std::min(above, sound_distance(law, demand, range.high, scale, 1));
  }
  return {range.low - below, range.high + above};
}

std::vector<double> nearest_poles(const Law& law, Interval held, Interval range, double scale) {
  std::vector<double> poles;
  for (const double outward : {-1.0, 1.0}) {
    const double start = outward < 0 ? held.low : held.high;
    const auto is_bounded = [&](double from, double to) {
      return law.enclose(between(start + outward * from, start + outward * to)).is_finite();
    };
    double near = 0;
    for (double far : distances(scale, 1e6)) {
      if (!range.holds(start + outward * near)) break;
      if (is_bounded(near, far)) {
        near = far;
        continue;
      }
      const double beyond = 2 * far;
      for (int halving = 0; halving < 60; ++halving)
        (is_bounded(near, (near + far) / 2) ? near : far) = (near + far) / 2;
      // Bounds may also be infinite only because they are loose, or because the law overflows.
      const auto size = [&](double distance) {
        return law.enclose(between(start + outward * distance, start + outward * distance)).magnitude();
      };
      if (near > 0 && std::isfinite(size(beyond)) && size(near * (1 - 1e-9)) > 1e3 * size(near / 2))
        poles.push_back(start + outward * near);
      break;
    }
  }
  return poles;
}

}  // namespace sbpsat::cases
