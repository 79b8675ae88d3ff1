#include <sbpsat/simulation.hpp>

#include <csignal>

#include "app/commands.hpp"
#include "app/report.hpp"

namespace sbpsat::app {
namespace {

volatile std::sig_atomic_t stop_signal = 0;

/// The first SIGINT or SIGTERM asks for a stop, and a second one kills.
void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = [](int signal) { stop_signal = signal; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

/// Of a Summary, or of a FieldSummary.
template <class Results>
Json values_of(const Results& found) {
  Json out{{"integral", found.integral}, {"norm", found.norm}, {"min", found.min}, {"max", found.max}};
  if (found.error) out["error"] = *found.error;
  if (!found.probes.empty()) out["probes"] = found.probes;
  if (!found.boundary_flux.empty()) out["boundary_flux"] = found.boundary_flux;
  return out;
}

Json to_json(const ExecutionSpace& exec, const Model& model, const Summary& summary) {
  const Space& space = model.space();
  Json out{{"elements", space.mesh().global_elements()},
           {"dofs", space.global_dofs()},
           {"family", to_string(model.input().family())},
           {"degree", model.input().degree()},
           {"sat", model.input().sat().name},
           {"precision", model.input().precision() == Precision::single ? "single" : "double"},
           {"backend", ExecutionSpace::name()},
           {"threads", exec.concurrency()},
           {"ranks", space.mesh().communicator().size()},
           {"simd_width", space.lanes()},
           {space.dimension() == 2 && !space.is_axisymmetric() ? "area" : "volume", space.area(exec)}};
  const auto give = [&](const char* key, const std::optional<double>& value) {
    if (value) out[key] = *value;
  };
  if (summary.steady) {
    out["iterations"] = summary.steady->iterations;
    if (model.input().nonlinear_origin()) out["linear_solves"] = summary.steady->linear_solves;
    out["residual"] = summary.steady->residual;
  }
  if (summary.adjoint) out["adjoint_iterations"] = summary.adjoint->iterations;
  give("adjoint_norm", summary.adjoint_norm);
  give("adjoint_error", summary.adjoint_error);
  if (summary.unsteady) {
    out["method"] = to_string(summary.unsteady->method);
    out["time"] = summary.unsteady->time;
    out["steps"] = summary.unsteady->steps;
  }
  if (summary.fields.empty()) out.update(values_of(summary));
  for (const FieldSummary& field : summary.fields) out["fields"][field.name] = values_of(field);
  give("functional", summary.functional);
  give("functional_error", summary.functional_error);
  out["insulated_facets"] = summary.insulated_facets;
  out["applies"] = summary.applies;
  out["seconds"] = {{"setup", summary.setup_seconds}, {"solve", summary.solve_seconds}};
  return out;
}

}  // namespace

Json run(const Case& input, const std::string& restart, Host host) {
  const ExecutionSpace exec;
  input.require_outputs(host.ranks, restart);
  const bool can_continue = !input.is_steady() && !input.checkpoint().empty();
  if (can_continue) host.should_stop = [] { return stop_signal != 0; };
  Simulation simulation(exec, input, host, restart);
  if (can_continue) catch_stop_signals();
  const Summary summary = simulation.run(exec);
  if (summary.stopped)
    throw RunError("stopped by a signal at t = " + every_digit(simulation.time()) + "; --restart " +
                   input.checkpoint() + " continues from there");
  return to_json(exec, simulation.model(), summary);
}

}  // namespace sbpsat::app
