#include "time/nonlinear/balance.hpp"

#include <cfloat>

#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

/// The vectors of Newton's method for enthalpy(u) = y, at each node on its own, and within bounds.
struct Inversion {
  const double *y, *enthalpy, *capacity, *least_capacity;
  double *u, *low, *high;

  /// Gives the greatest miss before the step, as a change of u; or infinity if a capacity is not positive.
  double step(const ExecutionSpace& exec, int size, int round, double accuracy) const {
    static const std::string label = "sbpsat::Nonlinear::invert";
    const Inversion own = *this;
    double worst = 0;
    Kokkos::parallel_reduce(
        label, Range(exec, 0, size),
        KOKKOS_LAMBDA(int i, double& most) {
          if (own.least_capacity[i] == 0) return;
          const double u = own.u[i], slope = own.capacity[i], miss = own.y[i] - own.enthalpy[i];
          if (!(slope > 0 && math::fabs(miss) <= DBL_MAX)) {
            most = HUGE_VAL;
            return;
          }
          const double low = own.low[i] = miss > 0 ? u : round == 0 ? -HUGE_VAL : own.low[i];
          const double high = own.high[i] = miss < 0 ? u : round == 0 ? HUGE_VAL : own.high[i];
          const double noise = 8 * DBL_EPSILON * (math::fabs(own.y[i]) + slope * math::fabs(u));
          const double error = high - low > 4 * DBL_EPSILON * math::fabs(u)
                                   ? (math::fabs(miss) - noise) / own.least_capacity[i]
                                   : 0;
          const double next = u + miss / slope;
          const bool is_slow = round > 4 && round % 2 == 1 && error > accuracy && high - low <= DBL_MAX;
          own.u[i] = next >= low && next <= high && !is_slow ? next : (low + high) / 2;
          if (error > most) most = error;
        },
        Kokkos::Max<double>(worst));
    return worst;
  }
};

void lower_to(const ExecutionSpace& exec, const Vector& values, const Vector& least) {
  for_each(
      "sbpsat::Nonlinear::least", exec, least.size(), KOKKOS_LAMBDA(int i) {
        if (values(i) < least(i) || least(i) == 0) least(i) = values(i);
      });
}

}  // namespace

Balance::Balance(const ExecutionSpace& exec, const Nonlinear& nonlinear, const Forcing& forcing,
                 double tolerance)
    : problem(nonlinear.data()),
      op(problem.op),
      handle_(nonlinear),
      samples_(exec, op, forcing, 1),
      tolerance_(tolerance) {
  if (problem.terms.capacity)
    for (Vector* vector : {&capacity_, &inverse_capacity_})
      *vector = op.vector(exec, "sbpsat::Nonlinear::capacity");
  if (has_enthalpy())
    for (Vector* vector : {&iterate_, &accepted_, &enthalpy_, &least_capacity_, &low_, &high_})
      *vector = op.vector(exec, "sbpsat::Nonlinear::enthalpy");
}

void Balance::start(const ExecutionSpace& exec, Input u, const Vector& y) {
  if (!has_enthalpy()) return assign(exec, u, y);
  assign(exec, u, iterate_);
  problem.terms.capacity(exec, time_, iterate_, capacity_);
  problem.require_range(exec, capacity_, DBL_MIN, "capacity", u);
  problem.terms.enthalpy(exec, time_, iterate_, y);
  problem.require_range(exec, y, -DBL_MAX, "enthalpy", u);
  accept(exec);
}

void Balance::accept(const ExecutionSpace& exec) {
  if (!has_enthalpy()) return;
  assign(exec, iterate_, accepted_);
  lower_to(exec, capacity_, least_capacity_);
  scale_ = op.ranks().max(greatest_magnitude(exec, iterate_));
}

void Balance::invert(const ExecutionSpace& exec, const Vector& y) {
  const Inversion inversion{y.data(),        enthalpy_.data(), capacity_.data(), least_capacity_.data(),
                            iterate_.data(), low_.data(),      high_.data()};
  double accuracy = 0;
  try {
    for (int round = 0; round < 150; ++round) {
      problem.terms.enthalpy(exec, time_, iterate_, enthalpy_);
      problem.terms.capacity(exec, time_, iterate_, capacity_);
      const double miss = op.ranks().max(inversion.step(exec, static_cast<int>(y.size()), round, accuracy));
      if (miss > DBL_MAX) {
        problem.require_range(exec, capacity_, DBL_MIN, "capacity", iterate_);
        problem.require_range(exec, enthalpy_, -DBL_MAX, "enthalpy", iterate_);
        problem.require_range(exec, y, -DBL_MAX, "enthalpy", iterate_);
      }
      if (round == 0) accuracy = 0.01 * tolerance_ * std::max(scale_, miss);
      if (miss <= accuracy) return;
    }
    axpby(exec, -1, y, 1, enthalpy_);
    give_up("no u has the enthalpy that is reached in ",
            problem.describe_greatest(exec, enthalpy_, iterate_));
  } catch (const RunError&) {
    assign(exec, accepted_, iterate_);  // the next try starts from there
    throw;
  }
}

Input Balance::evaluate(const ExecutionSpace& exec, double time, const Vector& y) {
  time_ = std::clamp(time, earliest, latest);
  u_ = has_enthalpy() ? iterate_ : y;
  if (has_enthalpy()) {
    invert(exec, y);
  } else if (problem.terms.capacity) {
    problem.terms.capacity(exec, time_, y, capacity_);
  }
  problem.evaluate(exec, time_, u_);
  return u_;
}

void Balance::rate(const ExecutionSpace& exec, const Vector& out, double factor, Terms terms) {
  constexpr double one = 1;
  const bool is_fused = has_enthalpy() || !problem.terms.capacity;
  samples_.take(exec, 0, time_);
  Apply apply = Apply::rate(factor, u_, out);
  if (is_fused) apply.terms = terms;
  samples_.add(&one, 1, factor, apply.terms, apply.boundary);
  problem.rate(exec, apply);
  if (is_fused) return;
  reciprocal(exec, capacity_, inverse_capacity_);
  multiply(exec, inverse_capacity_, out, 0, out);
  combine(exec, terms.add(1, out), out);
}

void Balance::require_valid(const ExecutionSpace& exec) const {
  if (problem.terms.capacity && !has_enthalpy())
    problem.require_range(exec, capacity_, DBL_MIN, "capacity", u_);
  problem.require_valid(exec, u_);
}

double Balance::effect(const ExecutionSpace& exec, const Vector& change) const {
  if (has_enthalpy()) {
    reciprocal(exec, least_capacity_, inverse_capacity_);
    multiply(exec, inverse_capacity_, change, 0, change);
  }
  return op.space().norm(exec, change);
}

}  // namespace sbpsat::detail
