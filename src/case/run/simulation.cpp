#include <sbpsat/analysis.hpp>
#include <sbpsat/checkpoint.hpp>
#include <sbpsat/text.hpp>

#include "case/model/forcing.hpp"
#include "case/run/simulation_data.hpp"
#include "case/spec/checks.hpp"

namespace sbpsat {
namespace cases {
namespace {

void require_room(const Spec& input, double elements, int dimension, const Communicator& ranks) {
  const bool is_steady = !input.time, is_direct = is_steady && input.solver.is_direct;
  const double fields = std::max(1.0, static_cast<double>(input.fields.size()));
  if (is_direct)
    analysis::require_matrix_fits(reference_element(input.family, input.degree, dimension), input.sat,
                                  static_cast<GlobalIndex>(elements));
  const bool has_multigrid =
      is_steady || input.time->method == TimeMethod::implicit
          ? nonlinear_origin(input) || input.solver.uses_multigrid()
          : input.time->method == TimeMethod::krylov;  // `auto` takes multigrid only where it fits
  Space::require_room(
      input.family, input.degree, elements / ranks.size(),
      (has_multigrid && !is_direct ? 20 : 0) * fields + (fields > 1 ? fields * (20 + fields) : 0), dimension);
}

Interval nodal_range(const ExecutionSpace& exec, const Space& space, Input u) {
  Interval own{HUGE_VAL, -HUGE_VAL};
  for (const double value : space.to_host(exec, u)) own = hull(own, {value, value});
  return {space.mesh().communicator().min(own.low), space.mesh().communicator().max(own.high)};
}

}  // namespace

SimulationData::SimulationData(const ExecutionSpace& exec, const Model& given, Reporter said,
                               std::string checkpoint)
    : handle(given),
      reporter(std::move(said)),
      restart(std::move(checkpoint)),
      points(exec, space, input.points),
      results(exec, handle.data(), nonlinear, fields) {
  found.setup_seconds = handle.data().setup_seconds;
  if (reporter.host.progress)
    reporter.host.progress({0, handle.data().setup_seconds, "setting up the solver"});
  timed(exec, found.setup_seconds, [&] { input.fields.empty() ? start(exec) : start_fields(exec); });
}

void SimulationData::start_fields(const ExecutionSpace& exec) {
  for (const FieldModel& each : handle.data().fields) {
    const FieldTable& table = *each.input().field;
    evaluate(exec, space,
             each.everywhere(table.initial.is_exact ? each.input().exact : table.initial.expression), 0,
             u.data() + table.number * space.size());
  }
  if (!restart.empty())
    static_cast<TimeState&>(state) = read_fields(exec, space, restart, handle.input().fields(), u);
  fields =
      make_fields(exec, handle.data(), u, input.time ? std::min(state.time, input.time->end) : 0, reporter);
}

void SimulationData::start(const ExecutionSpace& exec) {
  std::optional<Interval> initial, restarted;
  const bool is_nonlinear = nonlinear_origin(input).has_value();
  if (input.time) {
    evaluate(exec, space,
             model.everywhere(input.time->initial.is_exact ? input.exact : input.time->initial.expression), 0,
             u.data());
    if (is_nonlinear) initial = nodal_range(exec, space, u);
  }
  const Vector excess = !restart.empty() && input.time && is_nonlinear
                            ? space.vector("sbpsat::run::excess_enthalpy")
                            : Vector();
  if (!restart.empty()) static_cast<TimeState&>(state) = read_checkpoint(exec, space, restart, u, excess);
  state.excess_enthalpy = excess;
  if (!restart.empty() && input.time && is_nonlinear) restarted = nodal_range(exec, space, u);
  nonlinear = make_nonlinear(exec, input, model, initial, restarted, reporter);
  const auto at_typical = [&](Expression formula, double factor, double offset) {
    return substitute(formula, expression::Op::u,
                      input.graph->constant(nonlinear ? factor * nonlinear->typical + offset : 0));
  };
  // The weighted SAT takes a facet's value from its better conductor, and a point's load must follow that.
  if (input.sat.weighted && !points.empty())
    points.probes.share_by(exec, model.values(exec, model.by_material([&](const Material& each) {
      return at_typical(each.diffusivity[0] + each.diffusivity[4], 1, 0);
    }),
                                              0));
  if (!nonlinear) return;
  // Off the typical value too, at which a flux to the surroundings may be 0.
  for (const auto& pieces : {model.source(&Split::nonlinear), model.boundary_values(&Split::nonlinear)})
    for (Piece piece : pieces) {
      piece.formula = at_typical(piece.formula, 1.01, nonlinear->typical == 0 ? 0.01 : 0);
      check_resolution(space, piece, input.time, state.time, reporter);
    }
}

SolverOptions SimulationData::solver_options() const {
  const SolverTable& table = input.solver;
  SolverOptions options;
  options.method = table.method;
  options.preconditioner = table.preconditioner;
  options.tolerance = table.tolerance;
  options.max_iterations = table.max_iterations;
  options.restart = table.restart;
  options.max_imbalance = table.max_imbalance;
  return options;
}

}  // namespace cases

Simulation::Simulation(const ExecutionSpace& exec, const Model& model, const Host& host,
                       const std::string& restart) {
  cases::Reporter reporter{host, model.data().warnings};
  reporter.host.ranks = model.space().mesh().communicator();
  check_for_run(model.input().data(), reporter);
  data_ = std::make_shared<cases::SimulationData>(exec, model, std::move(reporter), restart);
}

Simulation::Simulation(const ExecutionSpace& exec, const Case& input, const Host& host,
                       const std::string& restart) {
  cases::Reporter reporter{host};
  check_for_run(input.data(), reporter);
  const Model model(exec, input, {host.ranks, [&](const std::string& text) { reporter.warn(text); }},
                    [&](double elements, int dimension) {
                      cases::require_room(input.data(), elements, dimension, host.ranks);
                    });
  data_ = std::make_shared<cases::SimulationData>(exec, model, std::move(reporter), restart);
}

Summary Simulation::run(const ExecutionSpace& exec) {
  model().input().require_outputs(data_->reporter.ranks(), data_->restart);
  data_->input.time ? data_->march(exec) : data_->solve(exec, true);
  return summary(exec);
}

bool Simulation::solve(const ExecutionSpace& exec) {
  if (data_->input.time)
    throw InputError(data_->input.time->origin + ": the case is unsteady, so call advance_to() or run()");
  data_->solve(exec, false);
  return !data_->found.stopped;
}

bool Simulation::advance_to(const ExecutionSpace& exec, Scalar time) {
  if (!data_->input.time)
    throw InputError(data_->input.path + ": the case is steady, so call solve() or run()");
  data_->advance_to(exec, time);
  return !data_->found.stopped;
}

Summary Simulation::summary(const ExecutionSpace& exec) const {
  Summary summary = data_->found;
  data_->results.measure(exec, u(), time(), summary);
  summary.applies = data_->fields ? data_->fields->problem.applies() : model().diffusion().applies();
  cases::Reporter all{{}, data_->reporter.warnings};
  for (const std::string& warning : data_->state.warnings) all.warn(warning);
  summary.warnings = all.warnings;
  return summary;
}

const Model& Simulation::model() const { return data_->handle; }
Vector Simulation::u() const { return data_->u; }
Vector Simulation::field(const std::string& name) const {
  if (!data_->fields) throw InputError(data_->input.path + ": the case has no [fields], so call u()");
  return data_->fields->problem.part(u(),
                                     static_cast<int>(find_name(name, model().input().fields(), "field")));
}
Vector Simulation::adjoint() const { return data_->adjoint; }
Scalar Simulation::time() const { return data_->input.time ? data_->state.time : 0; }

}  // namespace sbpsat
