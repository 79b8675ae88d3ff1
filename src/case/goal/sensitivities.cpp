// L(θ) = J(u; θ) + ψ · r(u; θ) is stationary in u at the solution, so dJ/dθ = ∂L/∂θ at fixed u and ψ. That is
// taken by differences, each of which costs a new operator and an apply, but no solve. So it holds for
// whatever a name may change: a coefficient, a law, a point's place or the mesh's size.
#include "case/goal/sensitivities.hpp"

#include "case/goal/estimate.hpp"
#include "case/spec/sentence.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::cases {
namespace {

/// Of a difference. L is linear in most names, so it is as long as keeps round-off out of the first eight
/// digits.
double first_step(double value) { return 1e-3 * (value == 0 ? 1 : std::abs(value)); }

Case with_value(const Case& input, const std::string& name, double value) {
  // With an exponent, TOML does not take a large number for an integer.
  const std::string text = digits(value);
  return input.with(
      {"define." + name + '=' + text + (text.find_first_of(".e") == std::string::npos ? "e0" : "")});
}

class Lagrangian {
 public:
  Lagrangian(const ExecutionSpace& exec, SimulationData& solved, const Quantity& goal)
      : exec_(exec),
        solved_(solved),
        goal_(goal),
        at_solution_(of(Quantity(exec, solved, &goal), solved.goal_adjoint)) {}

  double slope(const std::string& name, double value) const {
    std::string fault;
    double step = first_step(value);
    for (int attempt = 0; attempt < 4; ++attempt, step /= 30) {
      std::map<double, std::optional<double>> known;
      // L less its value at the solution, so many steps away.
      const auto change = [&](double steps) -> const std::optional<double>& {
        if (known.count(steps) == 0) try {
            known[steps] = at(name, value + steps * step) - at_solution_;
          } catch (const Stop&) {
            throw;
          } catch (const Error& error) {
            fault = error.what();
          }
        return known[steps];
      };
      if (change(1) && change(-1)) {
        const double wide = (*change(1) - *change(-1)) / 2, bend = std::abs(*change(1) + *change(-1));
        if (bend <= 1e-5 * std::abs(wide)) return wide / step;
        if (!change(0.5) || !change(-0.5)) continue;
        // Richardson's extrapolation leaves about the square of the difference of the two.
        const double narrow = *change(0.5) - *change(-0.5);
        if (std::abs(narrow - wide) <= 1e-4 * std::abs(narrow) + 1e-12 * std::abs(at_solution_) ||
            attempt == 3)
          return (4 * narrow - wide) / 3 / step;
        continue;
      }
      for (const double side : {1.0, -1.0})  // at the end of its range, as a reaction of 0 is
        if (attempt > 0 && change(side) && change(2 * side) && change(3 * side))
          return side * (18 * *change(side) - 9 * *change(2 * side) + 2 * *change(3 * side)) / 6 / step;
    }
    throw InputError(solved_.input.goal->origin + ": there is no sensitivity to '" + name +
                     "', since the case does not bear a small change of it: " + fault);
  }

 private:
  double of(const Quantity& goal, Input psi) const {
    return goal.value() + solved_.reporter.ranks().sum(detail::local_dot(exec_, psi, goal.terms().rate));
  }

  double at(const std::string& name, double value) const {
    if (solved_.reporter.should_stop()) throw Stop();
    const Reporter reporter{{solved_.reporter.ranks()}};
    const Model model =
        solved_.handle.changed(exec_, with_value(solved_.handle.input(), name, value), reporter.host);
    const FieldModel &own = model.data().fields[0], &before = solved_.model;
    const auto agree = [&](Array<const int> (Diffusion::*parts)() const) {
      return detail::download(exec_, (own.diffusion().*parts)()) ==
             detail::download(exec_, (before.diffusion().*parts)());
    };
    const bool is_same = own.material_of() == before.material_of() && agree(&Diffusion::boundary_parts) &&
                         agree(&Diffusion::contact_parts) &&
                         own.space().nodes_per_element() == before.space().nodes_per_element();
    if (reporter.ranks().min(is_same ? 1 : 0) == 0)
      throw InputError("it changes the elements or the facets that are picked");
    const auto copy = [&](Input from, Output to) {
      &model.space().data() == &solved_.space.data()
          ? detail::assign(exec_, from, to)
          : model.space().from_host(exec_, solved_.space.to_host(exec_, from), to);
    };
    SimulationData near(exec_, model, reporter,
                        {"", [&](const Space& /*space*/, const Vector& u) { copy(solved_.u, u); }});
    const Vector psi = model.space().vector("sbpsat::goal::adjoint");
    copy(solved_.goal_adjoint, psi);
    return of(Quantity(exec_, near, &goal_), psi);
  }

  const ExecutionSpace& exec_;
  SimulationData& solved_;
  const Quantity& goal_;
  double at_solution_;
};

}  // namespace

void check_sensitivities(SimulationData& data) {
  const GoalTable& goal = *data.input.goal;
  for (const auto& [name, value] : goal.sensitivities) {
    std::optional<Case> near;
    for (const double step : {first_step(value), -first_step(value)}) try {
        if (!near) near = with_value(data.handle.input(), name, value + step);
      } catch (const InputError& error) {
        if (step < 0)
          throw InputError(goal.origin + ": there is no sensitivity to '" + name + "': " + error.what());
      }
    if (near->data().space_print() == data.input.space_print()) {
      if (near->data().tests_print() != data.input.tests_print())
        data.reporter.warn(
            goal.origin + ": '" + name +
            "' stands in a `where`, which picks whole elements or facets. The sensitivity does not see "
            "that part of its effect");
    } else if (goal.tolerance > 0 || data.handle.data().unadapted ||
               goal.kind == GoalTable::Kind::region_max) {
      throw InputError(
          goal.origin + ": '" + name +
          "' changes the mesh. A sensitivity to it needs the case's own mesh, so no `tolerance`, and a goal "
          "that is not a `max`");
    }
  }
}

std::vector<std::pair<std::string, double>> sensitivities(const ExecutionSpace& exec, SimulationData& solved,
                                                          const Quantity& goal) {
  std::vector<std::pair<std::string, double>> all = solved.input.goal->sensitivities;
  if (all.empty()) return all;
  const Lagrangian lagrangian(exec, solved, goal);
  for (auto& [name, value] : all) value = lagrangian.slope(name, value);
  return all;
}

}  // namespace sbpsat::cases
