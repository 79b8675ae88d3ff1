#include "app/summary_json.hpp"

namespace sbpsat::app {
namespace {

using Object = nlohmann::ordered_json;

Object by_part(const Model& model, const PartsSummary& parts) {
  const Space& space = model.space();
  const bool is_plane = space.dimension() == 2 && !space.is_axisymmetric();
  Object out{
      {"regions", Object::object()}, {"interfaces", Object::array()}, {"boundaries", Object::object()}};
  for (const RegionSummary& region : parts.regions) {
    std::vector<double> place{region.max_at.x, region.max_at.y, region.max_at.z};
    place.resize(space.dimension());
    Object& own = out["regions"][region.name] = {{is_plane ? "area" : "volume", region.size},
                                                 {"mean", region.mean},
                                                 {"min", region.min},
                                                 {"max", region.max},
                                                 {"max_at", place},
                                                 {"power", region.power}};
    if (!model.input().is_steady()) own["stored"] = region.stored;
  }
  for (const InterfaceSummary& each : parts.interfaces)
    out["interfaces"].push_back({{"between", Object::array({each.from, each.to})}, {"heat", each.heat}});
  for (const BoundarySummary& boundary : parts.boundaries) {
    Object& own = out["boundaries"][boundary.name] = {{is_plane ? "length" : "area", boundary.size},
                                                      {"heat", boundary.heat}};
    for (const auto& [mechanism, heat] : boundary.mechanisms) own[mechanism] = heat;
  }
  const auto [source, inflow, stored, residual] = parts.balance;
  out["balance"] = {{"source", source}, {"inflow", inflow}, {"stored", stored}, {"residual", residual}};
  return out;
}

/// Of a Summary, or of a FieldSummary.
template <class Results>
Object values_of(const Model& model, const Results& found) {
  Object out{{"integral", found.integral}, {"norm", found.norm}, {"min", found.min}, {"max", found.max}};
  if (found.error) out["error"] = *found.error;
  if (!found.probes.empty()) out["probes"] = found.probes;
  if (!found.boundary_flux.empty()) out["boundary_flux"] = found.boundary_flux;
  out.update(by_part(model, found.parts));
  return out;
}

}  // namespace

Object to_json(const ExecutionSpace& exec, const Model& model, const Summary& summary) {
  const Space& space = model.space();
  Object out{{"elements", space.mesh().global_elements()},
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
  if (summary.fields.empty()) out.update(values_of(model, summary));
  for (const FieldSummary& field : summary.fields) out["fields"][field.name] = values_of(model, field);
  give("functional", summary.functional);
  give("functional_error", summary.functional_error);
  if (summary.goal) {
    const GoalSummary& goal = *summary.goal;
    out["goal"] = {{"of", goal.of},
                   {"value", goal.value},
                   {"estimated_error", goal.estimated_error},
                   {"cycles", goal.cycles}};
    for (const auto& [name, slope] : goal.sensitivities) out["goal"]["sensitivities"][name] = slope;
  }
  out["insulated_facets"] = summary.insulated_facets;
  out["applies"] = summary.applies;
  out["seconds"] = {{"setup", summary.setup_seconds}, {"solve", summary.solve_seconds}};
  if (summary.goal) out["seconds"]["goal"] = summary.goal->seconds;
  return out;
}

}  // namespace sbpsat::app
