#include <sbpsat/checkpoint.hpp>
#include <sbpsat/text.hpp>
#include <sbpsat/transfer.hpp>

#include "case/goal/adaptation.hpp"
#include "case/model/forcing.hpp"
#include "case/run/simulation_data.hpp"
#include "case/spec/checks.hpp"
#include "case/spec/located.hpp"
#include "support/algebra.hpp"
#include "support/parts.hpp"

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

/// The solution, its goal and its adjoint. A run writes its files before that last solve, which may fail.
void solve_steady(const ExecutionSpace& exec, std::shared_ptr<SimulationData>& data, bool writes) {
  data->found.stopped = false;
  try {
    data->input.goal ? pursue_goal(exec, data) : data->solve(exec, data->input.solver.tolerance);
    if (writes && !(data->input.functional && data->input.functional->adjoint)) data->release_solver();
    if (writes) data->write_steady(exec);
    data->solve_adjoint(exec);
  } catch (const Stop&) {
    data->found.stopped = true;
  }
  if (writes) data->release_solver();
}

}  // namespace

SimulationData::SimulationData(const ExecutionSpace& exec, const Model& given, Reporter said,
                               const Start& from)
    : Problem(given),
      reporter(std::move(said)),
      restart(from.checkpoint),
      results(exec, *this),
      state(from.state) {
  found.setup_seconds = handle.data().setup_seconds;
  if (reporter.host.progress)
    reporter.host.progress({0, handle.data().setup_seconds, "setting up the solver"});
  timed(exec, found.setup_seconds,
        [&] { input.fields.empty() ? start(exec, from) : start_fields(exec, from); });
}

void SimulationData::set_initial(const ExecutionSpace& exec, bool reads_file) {
  const bool has_file = input.time && !input.time->initial_file.empty();
  if (has_file && reads_file)
    located(input.time->origin + ".initial", [&] {
      transfer_from_checkpoint(exec, space, input.time->initial_file, u, handle.input().fields());
    });
  for (int f = 0; f < count(); ++f) {
    const Spec& own = field(f).input();
    const Expression kept = input.graph->constant(NAN);
    std::vector<Piece> pieces = field(f).by_material([&](const Material& material) {
      const Value& value = material.initial ? *material.initial
                           : own.field      ? own.field->initial
                                            : own.time->initial;
      return has_file && !material.initial ? kept : value.is_exact ? own.exact : value.expression;
    });
    pieces.erase(std::remove_if(pieces.begin(), pieces.end(),
                                [&](const Piece& piece) { return piece.formula.id == kept.id; }),
                 pieces.end());
    evaluate(exec, space, pieces, 0, part(u, f).data());
  }
}

void SimulationData::start_fields(const ExecutionSpace& exec, const Start& from) {
  if (!restart.empty()) {
    static_cast<TimeState&>(state) = read_fields(exec, space, restart, handle.input().fields(), u);
  } else {
    from.set_u ? from.set_u(space, u) : set_initial(exec, true);
  }
  for (int f = 0; f < count(); ++f) points.emplace_back(exec, field(f), 0);
  fields = make_fields(exec, handle.data(), points, u, input.time ? std::min(state.time, input.time->end) : 0,
                       reporter);
}

void SimulationData::start(const ExecutionSpace& exec, const Start& from) {
  std::optional<Interval> initial, restarted;
  const bool goes_on = !restart.empty() || from.set_u, has_range = input.time && nonlinear_origin(input);
  if (input.time && (!goes_on || (has_range && input.time->initial_file.empty()))) {
    set_initial(exec, !goes_on);
    if (has_range) initial = nodal_range(exec, space, u);
  }
  if (!restart.empty()) {
    const Vector excess = has_range ? space.vector("sbpsat::run::excess_enthalpy") : Vector();
    static_cast<TimeState&>(state) = read_checkpoint(exec, space, restart, u, excess);
    state.excess_enthalpy = excess;
  }
  if (from.set_u) from.set_u(space, u);
  if (goes_on && has_range) restarted = nodal_range(exec, space, u);
  nonlinear = make_nonlinear(exec, input, model, initial ? initial : restarted, restarted, reporter);
  points.emplace_back(exec, model, nonlinear ? nonlinear->typical : 0);
  if (!nonlinear) return;
  // Off the typical value too, at which a flux to the surroundings may be 0.
  for (const auto& pieces : {model.source(&Split::nonlinear), model.boundary_values(&Split::nonlinear)})
    for (Piece piece : pieces) {
      piece.formula =
          substitute(piece.formula, expression::Op::u,
                     input.graph->constant(nonlinear->typical == 0 ? 0.01 : 1.01 * nonlinear->typical));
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
  data_ = std::make_shared<cases::SimulationData>(exec, model, std::move(reporter), cases::Start{restart});
}

Simulation::Simulation(const ExecutionSpace& exec, const Case& input, const Host& host,
                       const std::string& restart) {
  cases::Reporter reporter{host};
  check_for_run(input.data(), reporter);
  const auto check_size = [&](double elements, int dimension) {
    cases::require_room(input.data(), elements, dimension, host.ranks);
  };
  const Model model = cases::make_model(exec, input, check_size, restart, reporter);
  data_ = std::make_shared<cases::SimulationData>(exec, model, std::move(reporter), cases::Start{restart});
}

Simulation Simulation::changed(const ExecutionSpace& exec, const Case& input, const Host& host,
                               Input u) const {
  cases::SimulationData& old = *data_;
  if (input.fields() != model().input().fields())
    throw InputError(input.data().path + ": a run cannot go on with other fields");
  const bool has_u = old.reporter.ranks().max(static_cast<double>(u.size())) > 0;
  old.reporter.ranks().together([&] { detail::require_size(u.size(), has_u ? old.u.size() : 0, "u"); });
  const Model next = model().changed(exec, input, host);
  cases::Reporter reporter{host, next.data().warnings};
  reporter.host.ranks = old.reporter.ranks();
  check_for_run(input.data(), reporter);

  const bool keeps_space = &next.space().data() == &old.space.data();
  cases::Start start;
  start.set_u = [&, values = has_u ? u : Input(old.u)](const Space& space, const Vector& out) {
    try {
      for (int f = 0; f < old.count(); ++f)
        transfer(exec, old.space, detail::part_of(values, old.space.size(), f), space,
                 detail::part_of(Output(out), space.size(), f));
    } catch (const InputError& error) {
      if (!input.is_steady() || !input.fields().empty())
        throw InputError(input.data().path + ": the run cannot go on, since " + error.what());
      detail::combine(exec, {}, out);
    }
  };
  static_cast<TimeState&>(start.state) = {old.state.time, old.state.steps, 0, has_u ? 0 : old.state.scale};
  if (keeps_space && !has_u) start.state.excess_enthalpy = old.state.excess_enthalpy;
  Simulation result(std::make_shared<cases::SimulationData>(exec, next, std::move(reporter), start));
  if (!input.is_steady()) result.data_->found.unsteady = old.found.unsteady;
  if (keeps_space) result.data_->solver = std::exchange(old.solver, {});
  return result;
}

Summary Simulation::run(const ExecutionSpace& exec) {
  model().input().require_outputs(data_->reporter.ranks(), data_->restart);
  data_->input.time ? data_->march(exec) : cases::solve_steady(exec, data_, true);
  return summary(exec);
}

bool Simulation::solve(const ExecutionSpace& exec) {
  if (data_->input.time)
    throw InputError(data_->input.time->origin + ": the case is unsteady, so call advance_to() or run()");
  cases::solve_steady(exec, data_, false);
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

Vector Simulation::load(const ExecutionSpace& exec, Scalar time) const {
  if (const auto origin = model().input().nonlinear_origin())
    throw InputError(*origin + ": makes the problem nonlinear, so it has no fixed K and b");
  const Vector zero = data_->space.vector("sbpsat::run::zero");
  Vector b = data_->balance(exec, zero, 0, time).rate;
  exec.fence();
  return b;
}

const Model& Simulation::model() const { return data_->handle; }
Vector Simulation::u() const { return data_->u; }
Vector Simulation::field(const std::string& name) const {
  if (!data_->fields) throw InputError(data_->input.path + ": the case has no [fields], so call u()");
  return data_->fields->problem.part(u(), find_name(name, model().input().fields(), "field"));
}
Vector Simulation::adjoint() const {
  return data_->adjoint.size() > 0 ? data_->adjoint : data_->goal_adjoint;
}
Scalar Simulation::time() const { return data_->input.time ? data_->state.time : 0; }

}  // namespace sbpsat
