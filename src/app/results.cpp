#include "app/results.hpp"

#include <sbpsat/checkpoint.hpp>
#include <sbpsat/files.hpp>
#include <sbpsat/functional.hpp>

#include "app/formulas.hpp"
#include "app/located.hpp"
#include "app/points.hpp"

namespace sbpsat::app {
namespace {

using Entries = Kokkos::RangePolicy<ExecutionSpace>;

}  // namespace

void Results::require_paths(const Case& input, const Communicator& ranks) {
  const OutputTable& output = input.output;
  located(output.place, [&] {
#ifndef SBPSAT_ENABLE_HDF5
    if (!output.checkpoint.empty())
      throw InputError("checkpoints need HDF5: install libhdf5-dev, and build with SBPSAT_ENABLE_HDF5=ON");
#endif
    ranks.together([&] {
      if (!output.vtk.empty() && ranks.size() > 1)
        require_writable(output.vtk + "_rank" + std::to_string(ranks.rank()) + ".vtu");
      if (ranks.rank() != 0) return;
      if (!output.vtk.empty())
        require_writable(output.vtk + (input.time ? ".pvd" : ranks.size() > 1 ? ".pvtu" : ".vtu"));
      if (!output.checkpoint.empty()) require_writable(output.checkpoint);
      if (!output.history.empty()) require_writable(output.history);
    });
  });
}

Results::Results(const ExecutionSpace& exec, const Case& input, const Problem& problem,
                 const std::optional<NonlinearCase>& nonlinear)
    : input_(input),
      problem_(problem),
      nonlinear_(nonlinear),
      history_(input.output.history, input.output.probes.size(), input.boundaries.size()),
      probes_(
          located(input.output.place, [&] { return probes_at(exec, problem.space(), input.output.probes); })),
      series_(problem.space(), input.output.vtk) {}

void Results::start(const ExecutionSpace& exec, const Vector& u, double time, bool is_restart) {
  const Communicator& ranks = problem_.space().mesh().communicator();
  const double has_rows = input_.output.history.empty() ? 1 : ranks.sum_together([&] {
    if (ranks.rank() == 0 && !is_restart) history_.start();
    return ranks.rank() == 0 && is_restart && history_.resume(time) ? 1 : 0;
  });
  if (is_restart) series_.resume(time);
  if (has_rows == 0 && input_.time) write_history(exec, u, time);
}

std::vector<double> Results::boundary_flux(const ExecutionSpace& exec, const Vector& u, double time) const {
  const Vector values = problem_.values(exec, problem_.boundary_values(), time);
  return nonlinear_ ? nonlinear_->problem.boundary_flux(exec, time, u, values)
                    : problem_.diffusion().boundary_flux(exec, u, values);
}

void Results::write_history(const ExecutionSpace& exec, const Vector& u, double time) const {
  if (input_.output.history.empty()) return;
  const Space& space = problem_.space();
  const Extremes ends = extremes(exec, space, u);
  std::vector<double> row{time, space.integral(exec, u), ends.least, ends.greatest};
  for (const auto& more : {probes_.evaluate(exec, u), boundary_flux(exec, u, time)})
    row.insert(row.end(), more.begin(), more.end());
  const Communicator& ranks = space.mesh().communicator();
  ranks.together([&] {
    if (ranks.rank() == 0) history_.add(row);
  });
}

Vector Results::error(const ExecutionSpace& exec, const Vector& u, Expression exact, double time) const {
  Vector difference = problem_.space().vector("sbpsat::run::error");
  evaluate(exec, problem_.space(), problem_.everywhere(exact), time, difference.data());
  Kokkos::parallel_for(
      "sbpsat::run::error", Entries(exec, 0, u.size()),
      KOKKOS_LAMBDA(std::int64_t i) { difference(i) = u(i) - difference(i); });
  return difference;
}

std::array<Vector, 2> Results::weights(const ExecutionSpace& exec, const FunctionalTable& functional) const {
  const auto volume = [&](const Material& material) { return volume_weight_formula(input_, material); };
  const auto boundary = [&](const BoundaryTable* table, const Material& material) {
    return boundary_weight_formula(functional, table, material);
  };
  return {problem_.values(exec, problem_.by_material(volume), 0),
          problem_.values(exec, problem_.by_boundary(boundary), 0)};
}

void Results::write_vtk(const ExecutionSpace& exec, const Vector& u, double time) {
  if (input_.output.vtk.empty()) return;
  const Space& space = problem_.space();
  if (nonlinear_) nonlinear_->problem.update(exec, time, u);
  const Vector x = space.vector("sbpsat::run::flux_x"), y = space.vector("sbpsat::run::flux_y");
  const Vector z = space.dimension() == 2 ? Vector() : space.vector("sbpsat::run::flux_z");
  space.dimension() == 2 ? problem_.diffusion().flux(exec, u, x, y)
                         : problem_.diffusion().flux(exec, u, x, y, z);
  Kokkos::parallel_for(
      "sbpsat::run::heat_flux", Entries(exec, 0, u.size()), KOKKOS_LAMBDA(std::int64_t i) {
        x(i) = -x(i);
        y(i) = -y(i);
        if (z.size() > 0) z(i) = -z(i);
      });
  std::vector<VtkField> fields{{"u", {u}}, {"flux", {x, y}}};
  if (space.dimension() == 3) fields.back().components.emplace_back(z);
  const Vector difference = input_.exact ? error(exec, u, input_.exact, time) : Vector();
  if (input_.exact) fields.push_back({"error", {difference}});
  input_.time ? series_.write(exec, time, fields)
              : static_cast<void>(sbpsat::write_vtk(exec, space, input_.output.vtk, fields));
}

void Results::write_checkpoint(const ExecutionSpace& exec, const Vector& u, const TimeReport& state) const {
  if (!input_.output.checkpoint.empty())
    sbpsat::write_checkpoint(exec, problem_.space(), input_.output.checkpoint, u, state,
                             state.excess_enthalpy);
}

void Results::measure(const ExecutionSpace& exec, const Vector& u, double time, Json& out) const {
  const Space& space = problem_.space();
  const Diffusion& diffusion = problem_.diffusion();
  const auto give = [&](const char* key, double value) {
    if (!std::isfinite(value))
      throw RunError(std::string("the result '") + key +
                     "' is not finite: check the expressions that it comes from");
    out[key] = value;
  };
  give("integral", space.integral(exec, u));
  give("norm", space.norm(exec, u));
  const Extremes ends = extremes(exec, space, u);
  give("min", ends.least);
  give("max", ends.greatest);
  if (input_.exact) give("error", space.norm(exec, error(exec, u, input_.exact, time)));
  if (input_.functional) {
    if (nonlinear_) nonlinear_->problem.update(exec, time, u);
    const Vector boundary_values = problem_.values(exec, problem_.boundary_values(), time);
    const auto [volume, boundary] = weights(exec, *input_.functional);
    const double value = functional(exec, diffusion, {volume, boundary}, u, boundary_values);
    give("functional", value);
    if (input_.functional->exact_value)
      give("functional_error", std::abs(value - *input_.functional->exact_value));
  }
  if (!input_.output.probes.empty()) out["probes"] = probes_.evaluate(exec, u);
  if (!input_.boundaries.empty()) out["boundary_flux"] = boundary_flux(exec, u, time);
  out["insulated_facets"] = diffusion.facet_counts().back();
}

}  // namespace sbpsat::app
