#include <sbpsat/sat.hpp>
#include <sbpsat/text.hpp>

#include <cmath>

#include "support/message.hpp"

namespace sbpsat {
namespace {

std::vector<Sat> named_sats() {
  using Penalty = Sat::Penalty;
  const auto central = [](const char* name, Penalty t1, double t2, Penalty dirichlet, double t5) {
    return Sat{name, {t1, t1}, {t2, t2}, {0.5, 0.5}, 0, t5, dirichlet};
  };
  const auto one_sided = [](const char* name, Penalty t1, Penalty dirichlet, double t5) {
    return Sat{name, {t1, {}}, {-1, 0}, {0, 1}, 0, t5, dirichlet};
  };
  const auto with = [](bool Sat::*flag, Sat sat) {
    sat.*flag = true;
    return sat;
  };
  return {central("br1", {0.5}, -0.5, {1}, 0.25),
          central("br2", {0.25}, -0.5, {1}, 0),
          central("sipg", {0, 0, 0.25}, -0.5, {0, 0, 1}, 0),
          one_sided("ldg", {2}, {1}, 0.25),
          one_sided("cdg", {1}, {1}, 0),
          central("bo", {}, 0.5, {1}, 0),
          central("nipg", {0, 0, 0.25}, 0.5, {0, 0, 1}, 0),
          central("cng", {1.0 / 16}, 0, {1}, 0),
          with(&Sat::extended_boundary, central("br1-unmodified", {0, 0.25}, -0.5, {0, 1}, 1)),
          with(&Sat::extended_boundary, one_sided("ldg-unmodified", {0, 1}, {0, 1.5}, 1)),
          with(&Sat::weighted, central("br2-weighted", {0.25}, -0.5, {1}, 0))};
}

bool same(double a, double b) { return std::abs(a - b) <= 1e-14; }

void check_coefficients(const Sat& sat, int dimension) {
  double sum = sat.t2.on + sat.t2.off + sat.t3.on + sat.t3.off + sat.t4 + sat.t5 + sat.sigma1 + sat.sigma5 +
               sat.sigma_d + sat.mu;
  for (const auto& penalty : {sat.t1.on, sat.t1.off, sat.dirichlet})
    sum += penalty.lifted + penalty.plain + penalty.scalar;
  if (!std::isfinite(sum)) detail::refuse("a coefficient of the SAT is not finite");
  const Point3 direction{sat.switch_direction.x, sat.switch_direction.y, dimension == 2 ? 0 : sat.switch_z};
  const double size = std::abs(direction.x) + std::abs(direction.y) + std::abs(direction.z);
  if (!(size > 0 && std::isfinite(size)))
    detail::refuse("the switch must be a finite vector that is not zero, but is ",
                   detail::Shown{direction, dimension});
  if (sat.weighted && (sat.t2.on != -0.5 || sat.t2.off != -0.5 || sat.t3.on != 0.5 || sat.t3.off != 0.5 ||
                       sat.t5 != 0 || sat.t1.on.scalar != 0 || sat.t1.off.scalar != 0))
    detail::refuse("a weighted SAT needs t2 = -0.5, t3 = 0.5, t5 = 0 and no scalar part in t1");
}

}  // namespace

std::vector<std::string> Sat::names() {
  std::vector<std::string> names;
  for (const Sat& sat : named_sats()) names.push_back(sat.name);
  return names;
}

Sat Sat::named(std::string_view name) { return named_sats()[find_name(name, names(), "SAT")]; }

// An element's part of uᵀKu is, in the norm of ΛH and with the lifts ℓ,
//   ‖g‖² + Σ (t - s) (g, ℓ_f) + Σ p ‖ℓ_f‖² + c Σ_{e≠f} s_e s_f (ℓ_e, ℓ_f),
// and τB >= Y. It cannot be negative if each facet's penalty pays for its share α of ‖g‖² and for the
// last sum; the paper's theorems imply that. Or else the terms may complete one square, ‖g - Σ s ℓ‖².
SatProperties properties(const Sat& sat, Family family, int dimension) {
  check_coefficients(sat, dimension);
  const bool lifts_are_orthogonal = family == Family::diag_e && dimension == 2;
  const double c = lifts_are_orthogonal ? 0 : sat.sigma5 * sat.t5;
  SatProperties result;
  result.conservative = same(sat.t3.on + sat.t3.off, 1);
  result.adjoint_consistent =
      result.conservative && same(sat.t2.on + sat.t2.off, -1) && !(sat.extended_boundary && c != 0);
  result.symmetric =
      result.conservative && same(sat.t3.on - sat.t2.on, 1) && same(sat.t3.off - sat.t2.off, 1);
  result.matrix_free = result.conservative && sat.t4 == 0;

  bool by_shares = true,
       by_square = lifts_are_orthogonal || (result.symmetric && sat.extended_boundary && c == 1);
  bool has_no_margin = sat.mu == 0;
  const auto test = [&](Sat::Penalty penalty, double scale, double s, double t, bool is_wide,
                        bool is_interior) {
    const double per_share = scale * (penalty.lifted + penalty.scalar), plain = scale * penalty.plain;
    const double needed = (t - s) * (t - s) / 4 - 1e-14,
                 coupling = is_wide ? (c < 0 ? -dimension * c : c) * s * s : 0;
    const bool is_positive = scale * penalty.lifted >= 0 && scale * penalty.scalar >= 0 && plain >= 0;
    by_shares = by_shares && is_positive && per_share >= needed + coupling;
    by_square = by_square && is_positive && per_share + plain >= needed;
    if (is_interior) has_no_margin = has_no_margin && per_share == 0 && same(plain, s * s) && s == 0.5;
  };
  test(sat.t1.on, sat.sigma1, 1 - sat.t3.on, sat.t2.on, true, true);
  test(sat.t1.off, sat.sigma1, 1 - sat.t3.off, sat.t2.off, true, true);
  test(sat.dirichlet, sat.sigma_d, 1, -1, sat.extended_boundary, false);
  result.energy_stable = result.conservative && sat.t4 >= 0 && sat.mu >= 0 && (by_shares || by_square);
  result.may_be_singular = has_no_margin;
  return result;
}

}  // namespace sbpsat
