#include "time/cost_model.hpp"

#include <map>

#include "support/backend.hpp"
#include "support/memory.hpp"
#include "time/forcing_fit.hpp"

namespace sbpsat::detail {
namespace {

double tolerance_of(const Run& run) {
  return run.allowed(run.reference(run.state.scale)) / run.reference(run.state.scale);
}
double digits_of(const Run& run) { return -std::log10(tolerance_of(run)); }

/// A method of order 4 needs steps in proportion to tolerance^(-1/4): about 150 for a transient at 1e-8.
double steps_for_accuracy(const Run& run) { return 1.5 * std::pow(tolerance_of(run), -0.25); }

/// Five solves, each of which gains a digit a cycle on a prediction that has about half of them; and two
/// cycles for the error.
double implicit_step_cost(const Run& run) { return (5 * (1 + digits_of(run) / 3) + 2) * cost::cycle; }

/// The step changes about a thousandfold in a run, and multigrid is set up for each factor of 3 to 9: five
/// times.
double implicit_cost(const Run& run, double steps, double transients) {
  return 5 * cost::set_up + (steps + steps_for_accuracy(run) * transients) * implicit_step_cost(run);
}

/// About how many polynomials follow the forcing to `end`, from their lengths at three times. Those are no
/// simple fractions of the run, so a periodic forcing is not met in the same phase each time.
double count_windows(const ExecutionSpace& exec, const Run& run, double end) {
  const Events& events = run.events;
  const double now = run.state.time, span = end - now,
               pieces = 1 + static_cast<double>(events.count_breaks(now, end));
  if (!run.forcing.source && !run.forcing.boundary &&
      events.is_described)  // one follows two periods: 4 peaks
    return pieces + static_cast<double>(events.peak_after(end) - events.peak_after(now)) / 4;
  ForcingFit fit(exec, run.op, run.forcing, events, 8);
  double count = pieces;
  for (const double share : {0.11, 0.48, 0.85}) {
    const double time = now + span * share, limit = events.next_break(time, end) - time;
    const double window =
        fit.longest_step(exec, time, limit, run.state.spectral_radius, run.asked(run.state.scale), {});
    if (window < limit) count += std::min(1e12, span / window) / 3;
  }
  return count;
}

/// One space of the krylov method, for so many loads. A vector gains two thirds of a digit, and each further
/// load adds a third as many. Its solve needs half of the digits on average, at one a cycle.
double space_cost(const Run& run, double loads) {
  const double digits = digits_of(run), vectors = (1 + 1.5 * digits) * (2 + loads) / 3;
  return loads * cost::cycle + vectors * ((0.5 * digits + 2) * cost::cycle + vectors / 2 + loads * loads);
}

/// Whether multigrid, which takes 40 vectors' worth, fits in the memory with so many more. A GPU's is not
/// known, and is taken to be 12 GB. On a host, 30% is left for the mesh, the operator and the system.
bool fits(const Run& run, double vectors) {
  const double bytes =
      8.0 * static_cast<double>(run.size()) * (vectors + 40 + (run.fields ? 2 * run.field_count() : 0));
  return run.op.ranks().max(bytes / (on_host ? 0.7 * memory_limit() / run.op.ranks().size() : 12e9)) < 1;
}

bool has_implicit(const Run& run) {
  const SatProperties& sat = run.op.properties();
  // ESDIRK holds its stages, its states and the solver's vectors: 16 in all.
  return sat.energy_stable && (sat.symmetric || run.options.solver.method != SolverMethod::cg) &&
         fits(run, 16);
}

}  // namespace

TimeMethod cheapest_method(const ExecutionSpace& exec, const Run& run) {
  const Forcing& forcing = run.forcing;
  const SatProperties& sat = run.op.properties();
  const bool is_definite = sat.symmetric && sat.energy_stable,
             has_fields = forcing.source || forcing.boundary;
  const double span = run.horizon - run.state.time, stiffness = run.state.spectral_radius * span;
  if (run.options.step > 0 || !(span > 0))
    return is_definite                                                 ? TimeMethod::chebyshev
           : has_implicit(run) && run.options.step > run.stable_step() ? TimeMethod::implicit
                                                                       : TimeMethod::rk4;

  const double field = forcing.source ? cost::field : 0,
               outputs = span / (run.interval > 0 ? run.interval : span);
  const double windows = count_windows(exec, run, run.horizon),
               steps = std::max({outputs, windows, span / run.step_limit()});
  // Fitting a field samples it about 100 times, and boundary data cost a fifth of an apply each. A new window
  // starts a transient that is about a tenth of the first.
  const double search = 100 * field + (forcing.boundary ? 20 : 0), transients = 1 + 0.1 * windows;
  const auto varying =
      static_cast<double>(std::count_if(forcing.terms.begin(), forcing.terms.end(),
                                        [](const auto& term) { return term.amplitude != nullptr; }));

  // A field is fitted at 8 times in each window.
  const int terms = has_fields ? 8 : static_cast<int>(forcing.terms.size());

  std::map<TimeMethod, double> costs;
  // Four stages a step. The classical method, which a moving jump gets, samples a field twice in each.
  costs[TimeMethod::rk4] =
      (std::max(span / run.stable_step(), steps) +
       (forcing.field_tolerance > 0 ? 0 : steps_for_accuracy(run) * transients)) *
          (forcing.field_tolerance > 0 ? 4 + 2 * field : 4 + cost::error_control + 4 * field) +
      (run.events.is_described ? windows * search : 0);
  if (has_implicit(run)) costs[TimeMethod::implicit] = implicit_cost(run, steps, transients) + steps * search;
  if (is_definite) {
    // After each step, 12 applies test the bound on the spectrum. A field adds its stored samples to each
    // term.
    const double count = std::max(steps, stiffness / max_chebyshev_stiffness);
    costs[TimeMethod::chebyshev] =
        count *
        (expansion_terms(stiffness / count, tolerance_of(run) / count) * (1 + 0.1 * field) + 12 + search);
  }
  // A space is half full on average, and needs three vectors for each load and eight for its solver.
  if (is_definite && fits(run, max_krylov_vectors(terms) / 2.0 + 3 * terms + 8)) {
    // A space serves a decade of outputs, or one step of a field; or one output, if the caller changes the
    // problem. Outputs that come soon after breaks need more: one for every few, and at most two a decade. A
    // field acts like five loads. An output sums the space's vectors, which takes a few applies' time.
    const double decades = std::max(1.0, std::log10(outputs)),
                 breaks = static_cast<double>(run.events.count_breaks(run.state.time, run.horizon));
    const double spaces = has_fields       ? steps
                          : run.is_steered ? outputs
                                           : decades + std::min({outputs / 3, breaks / 6, 2 * decades});
    costs[TimeMethod::krylov] = cost::set_up +
                                spaces * (space_cost(run, has_fields ? 5 : 1 + varying) + search) +
                                outputs * (6 + 2 * varying);
  }
  return std::min_element(costs.begin(), costs.end(),
                          [](const auto& a, const auto& b) { return a.second < b.second; })
      ->first;
}

double StepChoice::explicit_cost() const {
  return (4 * rate_cost_ + cost::error_control) /
         std::min({run_.stable_step(), run_.step_limit(), run_.interval});
}

double StepChoice::least_implicit_cost() const {
  // Each of five stages evaluates the laws about four times.
  return (implicit_step_cost(run_) + 20 * rate_cost_) / std::min(run_.step_limit(), run_.interval);
}

TimeMethod StepChoice::first(TimeMethod method) const {
  if (method != TimeMethod::automatic) return method;
  const double span = run_.horizon - run_.state.time;
  // A break starts a transient that is about a third of the first.
  const double transients =
      1 + 0.3 * static_cast<double>(run_.events.count_breaks(run_.state.time, run_.horizon));
  const double implicit = implicit_cost(run_, 0, transients) + span * least_implicit_cost();
  // The model knows nothing of the laws, so implicit steps must promise to halve the cost.
  return has_implicit(run_) && 2 * implicit < span * explicit_cost() ? TimeMethod::implicit : TimeMethod::rk4;
}

// Implicit steps are tried once explicit ones have cost the patience, and kept until they have lost half of
// it. Each failed trial doubles it, so trials waste no more than a fixed share of the run.
TimeMethod StepChoice::next(TimeMethod method, double progress, double spent) {
  spell_.progress += progress;
  spell_.cost += spent + cost::error_control;
  // A switch in a law can keep explicit steps far below their stability limit, which shows within 200 of
  // them. The floor on the progress keeps the rate finite.
  if (method == TimeMethod::rk4 && spell_.cost > 200 * (4 * rate_cost_ + cost::error_control))
    explicit_rate_ = spell_.cost / std::max(spell_.progress, 1e-6 * run_.stable_step());
  const double cost = std::max(explicit_cost(), explicit_rate_),
               rest = (run_.horizon - run_.state.time) * cost;
  if (method == TimeMethod::rk4) {
    // Steps that cost ten times what implicit ones last did are not worth the wait.
    if (spell_.cost < patience_ && explicit_rate_ < 10 * implicit_rate_) return method;
    spell_ = {};
    return rest > patience_ && 2 * least_implicit_cost() < cost && has_implicit(run_) ? TimeMethod::implicit
                                                                                      : method;
  }
  credit_ = std::min(credit_ + progress * cost - spent, patience_);
  // A transient at the start needs short steps of either kind, and may cost a hundredth of an explicit run.
  if (credit_ > -std::max(patience_ / 2, 0.01 * rest)) return method;
  patience_ = std::max(2 * patience_, -credit_);
  implicit_rate_ = spell_.cost / spell_.progress;
  forget();
  return TimeMethod::rk4;
}

}  // namespace sbpsat::detail
