#include "case/output/results.hpp"

#include <sbpsat/checkpoint.hpp>
#include <sbpsat/functional.hpp>

#include "case/model/points.hpp"
#include "case/spec/formulas.hpp"
#include "case/spec/located.hpp"

namespace sbpsat::cases {
namespace {

using Entries = Kokkos::RangePolicy<ExecutionSpace>;

}  // namespace

Results::Results(const ExecutionSpace& exec, const Spec& input, const ModelData& model,
                 const std::optional<NonlinearCase>& nonlinear)
    : input_(input),
      model_(model),
      nonlinear_(nonlinear),
      history_(input.output.history, input.output.probes.size(), input.boundaries.size()),
      probes_(
          located(input.output.origin, [&] { return probes_at(exec, model.space(), input.output.probes); })),
      series_(model.space(), input.output.vtk) {}

void Results::start(const ExecutionSpace& exec, const Vector& u, double time, bool is_restart) {
  const Communicator& ranks = model_.space().mesh().communicator();
  const double has_rows = input_.output.history.empty() ? 1 : ranks.sum_together([&] {
    if (ranks.rank() == 0 && !is_restart) history_.start();
    return ranks.rank() == 0 && is_restart && history_.resume(time) ? 1 : 0;
  });
  if (is_restart) series_.resume(time);
  if (has_rows == 0 && input_.time) write_history(exec, u, time);
}

std::vector<double> Results::boundary_flux(const ExecutionSpace& exec, const Vector& u, double time) const {
  const Vector values = model_.values(exec, model_.boundary_values(), time);
  return nonlinear_ ? nonlinear_->problem.boundary_flux(exec, time, u, values)
                    : model_.diffusion().boundary_flux(exec, u, values);
}

void Results::write_history(const ExecutionSpace& exec, const Vector& u, double time) const {
  if (input_.output.history.empty()) return;
  const Space& space = model_.space();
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
  Vector difference = model_.space().vector("sbpsat::run::error");
  evaluate(exec, model_.space(), model_.everywhere(exact), time, difference.data());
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
  return {model_.values(exec, model_.by_material(volume), 0),
          model_.values(exec, model_.by_boundary(boundary), 0)};
}

void Results::write_vtk(const ExecutionSpace& exec, const Vector& u, double time) {
  if (input_.output.vtk.empty()) return;
  const Space& space = model_.space();
  if (nonlinear_) nonlinear_->problem.update(exec, time, u);
  const Vector x = space.vector("sbpsat::run::flux_x"), y = space.vector("sbpsat::run::flux_y");
  const Vector z = space.dimension() == 2 ? Vector() : space.vector("sbpsat::run::flux_z");
  space.dimension() == 2 ? model_.diffusion().flux(exec, u, x, y) : model_.diffusion().flux(exec, u, x, y, z);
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
    sbpsat::write_checkpoint(exec, model_.space(), input_.output.checkpoint, u, state, state.excess_enthalpy);
}

void Results::measure(const ExecutionSpace& exec, const Vector& u, double time, Summary& out) const {
  const Space& space = model_.space();
  const Diffusion& diffusion = model_.diffusion();
  const auto finite = [](const char* key, double value) {
    if (!std::isfinite(value))
      throw RunError(std::string("the result '") + key +
                     "' is not finite: check the expressions that it comes from");
    return value;
  };
  out.integral = finite("integral", space.integral(exec, u));
  out.norm = finite("norm", space.norm(exec, u));
  const Extremes ends = extremes(exec, space, u);
  out.min = finite("min", ends.least);
  out.max = finite("max", ends.greatest);
  if (input_.exact) out.error = finite("error", space.norm(exec, error(exec, u, input_.exact, time)));
  if (input_.functional) {
    if (nonlinear_) nonlinear_->problem.update(exec, time, u);
    const Vector boundary_values = model_.values(exec, model_.boundary_values(), time);
    const auto [volume, boundary] = weights(exec, *input_.functional);
    const double value = functional(exec, diffusion, {volume, boundary}, u, boundary_values);
    out.functional = finite("functional", value);
    if (input_.functional->exact_value)
      out.functional_error = finite("functional_error", std::abs(value - *input_.functional->exact_value));
  }
  if (!input_.output.probes.empty()) out.probes = probes_.evaluate(exec, u);
  if (!input_.boundaries.empty()) out.boundary_flux = boundary_flux(exec, u, time);
  out.insulated_facets = diffusion.facet_counts().back();
}

}  // namespace sbpsat::cases
