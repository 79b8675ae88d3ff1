#include "app/results.hpp"

#include <sbpsat/checkpoint.hpp>
#include <sbpsat/files.hpp>
#include <sbpsat/functional.hpp>

#include "app/formulas.hpp"
#include "app/located.hpp"

namespace sbpsat::app {
namespace {

using Entries = Kokkos::RangePolicy<ExecutionSpace>;

/// The greatest of sign × u.
double extreme(const ExecutionSpace& exec, const Space& space, const Vector& u, double sign) {
  const ConstVector weights = space.weights();
  double greatest = 0;
  Kokkos::parallel_reduce(
      "sbpsat::run::extreme", Entries(exec, 0, u.size()),
      KOKKOS_LAMBDA(std::int64_t i, double& most) {
        if (weights(i) > 0 && sign * u(i) > most) most = sign * u(i);
      },
      Kokkos::Max<double>(greatest));
  return space.mesh().communicator().max(greatest);
}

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
    });
  });
}

Results::Results(const ExecutionSpace& exec, const Case& input, const Problem& problem)
    : input_(input),
      problem_(problem),
      probes_(
          located(input.output.place, [&] { return Probes(exec, problem.space(), input.output.probes); })),
      series_(problem.space(), input.output.vtk) {}

Vector Results::error(const ExecutionSpace& exec, const Vector& u, Expression exact, double time) const {
  Vector difference = problem_.space().vector("sbpsat::run::error");
  evaluate(exec, problem_.space(), problem_.everywhere(exact), time, difference.data());
  Kokkos::parallel_for(
      "sbpsat::run::error", Entries(exec, 0, u.size()),
      KOKKOS_LAMBDA(std::int64_t i) { difference(i) = u(i) - difference(i); });
  return difference;
}

std::array<Vector, 2> Results::weights(const ExecutionSpace& exec, const FunctionalTable& functional) const {
  const auto volume = [&](const Material& material) { return volume_weight_formula(functional, material); };
  const auto boundary = [&](const BoundaryTable* table, const Material& material) {
    return boundary_weight_formula(functional, table, material);
  };
  return {problem_.values(exec, problem_.by_material(volume), 0),
          problem_.values(exec, problem_.by_boundary(boundary), 0)};
}

void Results::write_vtk(const ExecutionSpace& exec, const Vector& u, double time) {
  if (input_.output.vtk.empty()) return;
  const Space& space = problem_.space();
  const Vector x = space.vector("sbpsat::run::flux_x"), y = space.vector("sbpsat::run::flux_y");
  problem_.diffusion().flux(exec, u, x, y);
  Kokkos::parallel_for(
      "sbpsat::run::heat_flux", Entries(exec, 0, u.size()), KOKKOS_LAMBDA(std::int64_t i) {
        x(i) = -x(i);
        y(i) = -y(i);
      });
  std::vector<VtkField> fields{{"u", {u}}, {"flux", {x, y}}};
  const Vector difference = input_.exact ? error(exec, u, input_.exact, time) : Vector();
  if (input_.exact) fields.push_back({"error", {difference}});
  input_.time ? series_.write(exec, time, fields)
              : static_cast<void>(sbpsat::write_vtk(exec, space, input_.output.vtk, fields));
}

void Results::write_checkpoint(const ExecutionSpace& exec, const Vector& u, const TimeState& state) const {
  if (!input_.output.checkpoint.empty())
    sbpsat::write_checkpoint(exec, problem_.space(), input_.output.checkpoint, u, state);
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
  give("min", -extreme(exec, space, u, -1));
  give("max", extreme(exec, space, u, 1));
  if (input_.exact) give("error", space.norm(exec, error(exec, u, input_.exact, time)));
  const Vector boundary_values = problem_.values(exec, problem_.boundary_values(), time);
  if (input_.functional) {
    const auto [volume, boundary] = weights(exec, *input_.functional);
    const double value = functional(exec, diffusion, {volume, boundary}, u, boundary_values);
    give("functional", value);
    if (input_.functional->exact_value)
      give("functional_error", std::abs(value - *input_.functional->exact_value));
  }
  if (!input_.output.probes.empty()) out["probes"] = probes_.evaluate(exec, u);
  if (!input_.boundaries.empty()) out["boundary_flux"] = diffusion.boundary_flux(exec, u, boundary_values);
  out["insulated_facets"] = diffusion.facet_counts().back();
}

}  // namespace sbpsat::app
