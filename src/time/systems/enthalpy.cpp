#include "time/systems/enthalpy.hpp"

#include <cfloat>

#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

/// The vectors of Newton's method for enthalpy(u) + stiffness u = y. It bisects where a step would leave the
/// bracket, or has led to where the laws do not hold.
struct Inversion {
  const double *y, *enthalpy, *capacity, *base_inverse;
  const double* stiffness;  ///< may be null
  double *u, *low, *high, *valid, *invalid;
  double accuracy, scale;

  /// Gives the miss before the step, as a change of u; or infinity if no u within the laws' range will do.
  KOKKOS_FUNCTION double step(int i, int round) const {
    const double at = u[i], more = stiffness == nullptr ? 0 : stiffness[i];
    const double slope = capacity[i] + more, miss = y[i] - enthalpy[i] - more * at;
    if (round == 0) {
      low[i] = -HUGE_VAL;
      high[i] = invalid[i] = HUGE_VAL;
      valid[i] = at;
    }
    if (!(capacity[i] > 0 && math::fabs(miss) <= DBL_MAX)) {
      if (valid[i] == at) return HUGE_VAL;
      invalid[i] = (at > valid[i] ? high[i] : low[i]) = at;
      u[i] = (at + valid[i]) / 2;
      return DBL_MAX;
    }
    valid[i] = at;
    (miss > 0 ? low[i] : high[i]) = at;
    const double width = high[i] - low[i], size = math::fabs(at) + 1e-3 * scale;
    const double excess =
        (math::fabs(miss) - 8 * DBL_EPSILON * (math::fabs(y[i]) + slope * size)) * base_inverse[i];
    if (excess > accuracy && width < 1e-9 * size && (invalid[i] == low[i] || invalid[i] == high[i])) {
      u[i] = valid[i] = invalid[i];
      return DBL_MAX;
    }
    const double error = width > 4 * DBL_EPSILON * size ? excess : 0, next = at + miss / slope;
    const bool is_slow = round > 4 && round % 2 == 1 && error > accuracy && width <= DBL_MAX;
    u[i] = next >= low[i] && next <= high[i] && !is_slow ? next
           : error > accuracy                            ? (low[i] + high[i]) / 2
                                                         : at;
    return error;
  }
};

double take_round(const ExecutionSpace& exec, const Inversion& inversion, int size, int round) {
  static const std::string label = "sbpsat::Nonlinear::invert";
  double worst = 0;
  Kokkos::parallel_reduce(
      label, Range(exec, 0, size),
      KOKKOS_LAMBDA(int i, double& most) {
        if (const double error = inversion.base_inverse[i] == 0 ? 0 : inversion.step(i, round); error > most)
          most = error;
      },
      Kokkos::Max<double>(worst));
  return worst;
}

/// 1 / the capacity, or where that is greater than on both sides, 1 / the greater of those.
void invert_base(const ExecutionSpace& exec, const Vector& own, const Vector& below, const Vector& above,
                 const Vector& out) {
  for_each(
      "sbpsat::Nonlinear::base_capacity", exec, out.size(), KOKKOS_LAMBDA(int i) {
        const double beside = math::fmax(below(i), above(i));
        out(i) = own(i) == 0 ? 0 : 1 / (beside > 0 && beside < own(i) ? beside : own(i));
      });
}

int count_outside_peaks(const ExecutionSpace& exec, const Vector& capacity, const Vector& base_inverse) {
  int count = 0;
  Kokkos::parallel_reduce(
      "sbpsat::Nonlinear::front", Range(exec, 0, static_cast<int>(capacity.size())),
      KOKKOS_LAMBDA(int i, int& found) {
        found += capacity(i) > 0 && capacity(i) * base_inverse(i) < 3 ? 1 : 0;
      },
      count);
  return count;
}

}  // namespace

Enthalpy::Enthalpy(const ExecutionSpace& exec, NonlinearOperator& problem, Vector capacity)
    : problem_(problem), capacity_(std::move(capacity)) {
  for (Vector* vector :
       {&base_inverse_, &effect_, &u_, &accepted_, &enthalpy_, &low_, &high_, &valid_, &invalid_})
    *vector = problem.op.vector(exec, "sbpsat::Nonlinear::enthalpy");
}

void Enthalpy::start(const ExecutionSpace& exec, double time, Input u, const Vector& y) {
  assign(exec, u, u_);
  problem_.terms.capacity(exec, time, u_, capacity_);
  problem_.require_range(exec, capacity_, DBL_MIN, "capacity", u);
  problem_.terms.enthalpy(exec, time, u_, y);
  problem_.require_range(exec, y, -DBL_MAX, "enthalpy", u);
  accept(exec, time);
}

void Enthalpy::accept(const ExecutionSpace& exec, double time) {
  assign(exec, u_, accepted_);
  scale_ = problem_.op.ranks().max(greatest_magnitude(exec, u_));
  // A peak is what is narrower than about half of u's magnitude.
  const double reach = 0.3 * (scale_ > 0 ? scale_ : 1);
  for (const double side : {-1.0, 1.0}) {
    add_constant(exec, u_, side * reach, valid_);
    problem_.terms.capacity(exec, time, valid_, side < 0 ? low_ : high_);
  }
  invert_base(exec, capacity_, low_, high_, base_inverse_);
  reciprocal(exec, capacity_, effect_);
  const double outside = problem_.op.ranks().sum(count_outside_peaks(exec, capacity_, base_inverse_));
  has_front_ = outside > 0 && outside < static_cast<double>(problem_.op.space().global_dofs());
  if (outside == 0) assign(exec, base_inverse_, effect_);
}

Input Enthalpy::invert(const ExecutionSpace& exec, double time, const Vector& y, double accuracy) {
  solve(exec, time, nullptr, y, accuracy);
  return u_;
}

void Enthalpy::relax(const ExecutionSpace& exec, double time, const Vector& stiffness, const Vector& target,
                     double accuracy, const Vector& y) {
  solve(exec, time, stiffness.data(), target, accuracy);
  problem_.terms.enthalpy(exec, time, u_, y);
}

void Enthalpy::solve(const ExecutionSpace& exec, double time, const double* stiffness, const Vector& y,
                     double accuracy) {
  const Inversion inversion{y.data(),      enthalpy_.data(), capacity_.data(), base_inverse_.data(),
                            stiffness,     u_.data(),        low_.data(),      high_.data(),
                            valid_.data(), invalid_.data(),  accuracy,         scale_};
  try {
    for (int round = 0; round < 300; ++round) {
      problem_.terms.enthalpy(exec, time, u_, enthalpy_);
      problem_.terms.capacity(exec, time, u_, capacity_);
      const double miss =
          problem_.op.ranks().max(take_round(exec, inversion, static_cast<int>(y.size()), round));
      if (miss <= accuracy) return;
      if (miss <= DBL_MAX) continue;
      problem_.require_range(exec, capacity_, DBL_MIN, "capacity", u_);
      problem_.require_range(exec, enthalpy_, -DBL_MAX, "enthalpy", u_);
      problem_.require_range(exec, y, -DBL_MAX, "enthalpy", u_);
    }
    axpby(exec, -1, y, 1, enthalpy_);
    give_up("no u has the enthalpy that is reached in ", problem_.describe_greatest(exec, enthalpy_, u_));
  } catch (const RunError&) {
    assign(exec, accepted_, u_);  // the next try starts from there
    throw;
  }
}

Vector Enthalpy::excess(const ExecutionSpace& exec, double time, Input u, const Vector& y) const {
  Vector rest = problem_.op.vector(exec, "sbpsat::TimeReport::excess_enthalpy");
  problem_.terms.enthalpy(exec, time, u.view(), rest);
  axpby(exec, 1, y, -1, rest);
  return rest;
}

void Enthalpy::keep_changed(const ExecutionSpace& exec, const ConstVector& earlier, double factor,
                            const Vector& change) const {
  const double* now = capacity_.data();
  for_each(
      "sbpsat::Nonlinear::changed", exec, change.size(), KOKKOS_LAMBDA(int i) {
        change(i) = now[i] > factor * earlier(i) || earlier(i) > factor * now[i] ? change(i) / now[i] : 0;
      });
}

void Enthalpy::to_solution(const ExecutionSpace& exec, const Vector& change) const {
  multiply(exec, effect_, change, 0, change);
}

}  // namespace sbpsat::detail
