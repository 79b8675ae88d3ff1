#include "case/output/results.hpp"

#include <sbpsat/checkpoint.hpp>
#include <sbpsat/functional.hpp>

#include "case/model/points.hpp"
#include "case/spec/formulas.hpp"
#include "case/spec/located.hpp"

namespace sbpsat::cases {
namespace {

using Entries = Kokkos::RangePolicy<ExecutionSpace>;

double finite(const std::string& key, double value) {
  if (!std::isfinite(value))
    throw RunError("the result '" + key + "' is not finite: check the expressions that it comes from");
  return value;
}

/// -λ∇u
std::vector<Vector> heat_flux(const ExecutionSpace& exec, const Diffusion& diffusion, Input u) {
  const Space& space = diffusion.space();
  const Vector x = space.vector("sbpsat::run::flux_x"), y = space.vector("sbpsat::run::flux_y");
  const Vector z = space.dimension() == 2 ? Vector() : space.vector("sbpsat::run::flux_z");
  space.dimension() == 2 ? diffusion.flux(exec, u, x, y) : diffusion.flux(exec, u, x, y, z);
  Kokkos::parallel_for(
      "sbpsat::run::heat_flux", Entries(exec, 0, u.size()), KOKKOS_LAMBDA(std::int64_t i) {
        x(i) = -x(i);
        y(i) = -y(i);
        if (z.size() > 0) z(i) = -z(i);
      });
  return space.dimension() == 2 ? std::vector{x, y} : std::vector{x, y, z};
}

}  // namespace

Results::Results(const ExecutionSpace& exec, const ModelData& model,
                 const std::optional<NonlinearCase>& nonlinear, const std::optional<FieldsCase>& fields)
    : input_(model.handle.data()),
      model_(model),
      nonlinear_(nonlinear),
      fields_(fields),
      names_(model.handle.fields()),
      history_(input_.output.history, names_, input_.output.probes.size(), input_.boundaries.size()),
      probes_(located(input_.output.origin,
                      [&] { return probes_at(exec, model.space(), input_.output.probes); })),
      series_(model.space(), input_.output.vtk) {}

void Results::start(const ExecutionSpace& exec, const Vector& u, double time, bool is_restart) {
  const Communicator& ranks = model_.space().mesh().communicator();
  const double has_rows = input_.output.history.empty() ? 1 : ranks.sum_together([&] {
    if (ranks.rank() == 0 && !is_restart) history_.start();
    return ranks.rank() == 0 && is_restart && history_.resume(time) ? 1 : 0;
  });
  if (is_restart) series_.resume(time);
  if (has_rows == 0 && input_.time) write_history(exec, u, time);
}

Input Results::part(const Vector& u, int field) const {
  return {u.data() + field * model_.space().size(), model_.space().size()};
}

void Results::update(const ExecutionSpace& exec, const Vector& u, double time) const {
  if (nonlinear_) nonlinear_->problem.update(exec, time, u);
  if (fields_) fields_->problem.update(exec, time, u);
}

std::vector<double> Results::boundary_flux(const ExecutionSpace& exec, const Vector& u, int field,
                                           double time) const {
  const FieldModel& own = model_.fields[field];
  std::vector<double> all(input_.boundaries.size());
  if (!own.diffuses()) return all;
  const Vector values = own.values(exec, own.boundary_values(), time);
  const std::vector<double> found = fields_ ? fields_->problem.boundary_flux(exec, field, time, u, values)
                                    : nonlinear_ ? nonlinear_->problem.boundary_flux(exec, time, u, values)
                                                 : own.diffusion().boundary_flux(exec, u, values);
  for (std::size_t i = 0; i < found.size(); ++i) all[own.input().boundaries[i].number] = found[i];
  return all;
}

void Results::write_history(const ExecutionSpace& exec, const Vector& u, double time) const {
  if (input_.output.history.empty()) return;
  const Space& space = model_.space();
  std::vector<double> row{time};
  for (int f = 0; f < static_cast<int>(model_.fields.size()); ++f) {
    const Extremes ends = extremes(exec, space, part(u, f));
    row.insert(row.end(), {space.integral(exec, part(u, f)), ends.least, ends.greatest});
    for (const auto& more : {probes_.evaluate(exec, part(u, f)), boundary_flux(exec, u, f, time)})
      row.insert(row.end(), more.begin(), more.end());
  }
  const Communicator& ranks = space.mesh().communicator();
  ranks.together([&] {
    if (ranks.rank() == 0) history_.add(row);
  });
}

Vector Results::error(const ExecutionSpace& exec, Input u, Expression exact, double time) const {
  const double* values = u.data();
  Vector difference = model_.space().vector("sbpsat::run::error");
  evaluate(exec, model_.space(), model_.fields[0].everywhere(exact), time, difference.data());
  Kokkos::parallel_for(
      "sbpsat::run::error", Entries(exec, 0, u.size()),
      KOKKOS_LAMBDA(std::int64_t i) { difference(i) = values[i] - difference(i); });
  return difference;
}

std::array<Vector, 2> Results::weights(const ExecutionSpace& exec) const {
  const FieldModel& own = model_.fields[0];
  const auto volume = [&](const Material& material) { return volume_weight_formula(input_, material); };
  const auto boundary = [&](const BoundaryTable* table, const Material& material) {
    return boundary_weight_formula(input_, table, material);
  };
  return {own.values(exec, own.by_material(volume), 0), own.values(exec, own.by_boundary(boundary), 0)};
}

void Results::write_vtk(const ExecutionSpace& exec, const Vector& u, double time) {
  if (input_.output.vtk.empty()) return;
  update(exec, u, time);
  std::vector<VtkField> arrays;
  std::vector<Vector> kept;
  const auto add = [&](const std::string& name, const std::vector<Vector>& components) {
    arrays.push_back({name, {components.begin(), components.end()}});
    kept.insert(kept.end(), components.begin(), components.end());
  };
  for (int f = 0; f < static_cast<int>(model_.fields.size()); ++f) {
    const FieldModel& own = model_.fields[f];
    const std::string of = fields_ ? '_' + names_[f] : "";
    arrays.push_back({fields_ ? names_[f] : "u", {part(u, f)}});
    if (own.diffuses()) add("flux" + of, heat_flux(exec, own.diffusion(), part(u, f)));
    if (own.input().exact) add("error" + of, {error(exec, part(u, f), own.input().exact, time)});
  }
  input_.time ? series_.write(exec, time, arrays)
              : static_cast<void>(sbpsat::write_vtk(exec, model_.space(), input_.output.vtk, arrays));
}

void Results::write_checkpoint(const ExecutionSpace& exec, const Vector& u, const TimeReport& state) const {
  const std::string& path = input_.output.checkpoint;
  if (path.empty()) return;
  fields_ ? write_fields(exec, model_.space(), path, names_, u, state)
          : sbpsat::write_checkpoint(exec, model_.space(), path, u, state, state.excess_enthalpy);
}

FieldSummary Results::measure_field(const ExecutionSpace& exec, const Vector& u, int field,
                                    double time) const {
  const Space& space = model_.space();
  const Input own = part(u, field);
  const std::string name = fields_ ? names_[field] : "", of = fields_ ? name + '.' : "";
  FieldSummary out{name, finite(of + "integral", space.integral(exec, own)),
                   finite(of + "norm", space.norm(exec, own))};
  const Extremes ends = extremes(exec, space, own);
  out.min = finite(of + "min", ends.least);
  out.max = finite(of + "max", ends.greatest);
  if (const Expression exact = model_.fields[field].input().exact)
    out.error = finite(of + "error", space.norm(exec, error(exec, own, exact, time)));
  if (!input_.output.probes.empty()) out.probes = probes_.evaluate(exec, own);
  if (!input_.boundaries.empty()) out.boundary_flux = boundary_flux(exec, u, field, time);
  return out;
}

void Results::measure(const ExecutionSpace& exec, const Vector& u, double time, Summary& out) const {
  for (const FieldModel& each : model_.fields)
    if (each.diffuses())
      out.insulated_facets = std::max(out.insulated_facets, each.diffusion().facet_counts().back());
  if (fields_) {
    for (int f = 0; f < static_cast<int>(names_.size()); ++f)
      out.fields.push_back(measure_field(exec, u, f, time));
    return;
  }
  const FieldSummary only = measure_field(exec, u, 0, time);
  std::tie(out.integral, out.norm, out.min, out.max, out.error, out.probes, out.boundary_flux) =
      std::tie(only.integral, only.norm, only.min, only.max, only.error, only.probes, only.boundary_flux);
  if (!input_.functional) return;
  const FieldModel& own = model_.fields[0];
  update(exec, u, time);
  const Vector boundary_values = own.values(exec, own.boundary_values(), time);
  const auto [volume, boundary] = weights(exec);
  const double value = functional(exec, own.diffusion(), {volume, boundary}, u, boundary_values);
  out.functional = finite("functional", value);
  if (input_.functional->exact_value)
    out.functional_error = finite("functional_error", std::abs(value - *input_.functional->exact_value));
}

}  // namespace sbpsat::cases
