#include "case/output/results.hpp"

#include <sbpsat/checkpoint.hpp>
#include <sbpsat/functional.hpp>

#include "case/spec/located.hpp"
#include "support/points.hpp"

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

std::vector<Point3> points_of(const LineTable& line) {
  using namespace detail;
  std::vector<Point3> points(line.points, line.to);
  for (int i = 0; i + 1 < line.points; ++i)
    points[i] = line.from + i / (line.points - 1.0) * (line.to - line.from);
  return points;
}

}  // namespace

Results::Results(const ExecutionSpace& exec, const Problem& problem)
    : problem_(problem),
      input_(problem.input),
      names_(problem.handle.input().fields()),
      probes_(located(input_.output.origin,
                      [&] { return probes_at(exec, problem.space, input_.output.probes); })),
      series_(problem.space, input_.output.vtk) {}

Results::Rows Results::history_rows(const ExecutionSpace& exec, const Vector& u, double time) {
  std::vector<std::pair<std::string, double>> cells{{"time", time}}, by_part;
  for (int f = 0; f < problem_.count(); ++f) {
    const FieldSummary found = measure_field(exec, u, f, time);
    const std::string of = names_.empty() ? "" : names_[f] + '.';
    cells.insert(cells.end(),
                 {{of + "integral", found.integral}, {of + "min", found.min}, {of + "max", found.max}});
    for (std::size_t i = 0; i < found.probes.size(); ++i)
      cells.emplace_back(of + "probe_" + std::to_string(i), found.probes[i]);
    for (std::size_t i = 0; i < found.boundary_flux.size(); ++i)
      cells.emplace_back(of + "boundary_flux_" + std::to_string(i), found.boundary_flux[i]);
    for (const auto& [name, value] : columns_of(found.parts)) by_part.emplace_back(of + name, value);
  }
  Rows rows{input_.output.history, {}, cells.size(), std::vector<std::vector<double>>(1)};
  cells.insert(cells.end(), by_part.begin(), by_part.end());
  for (const auto& [name, value] : cells) {
    rows.columns.push_back(name);
    rows.values[0].push_back(value);
  }
  return rows;
}

Results::Rows Results::line_rows(const ExecutionSpace& exec, const Vector& u, double time, std::size_t line) {
  const LineTable& table = input_.output.lines[line];
  const std::vector<Point3> points = points_of(table);
  if (lines_.size() == line) lines_.push_back(Probes::where_inside(exec, problem_.space, points));
  Rows rows{table.csv, {}, 0, std::vector<std::vector<double>>(points.size())};
  const auto add = [&](const std::string& name, const auto& value) {
    rows.columns.push_back(name);
    for (std::size_t i = 0; i < points.size(); ++i) rows.values[i].push_back(value(i));
  };
  if (input_.time) add("time", [&](std::size_t /*point*/) { return time; });
  add("distance", [&](std::size_t i) { return detail::length(detail::operator-(points[i], table.from)); });
  for (int axis = 0; axis < problem_.space.dimension(); ++axis)
    add(std::string(1, "xyz"[axis]), [&](std::size_t i) { return detail::along(points[i], axis); });
  for (int f = 0; f < problem_.count(); ++f) {
    const std::vector<double> values = lines_[line].evaluate(exec, problem_.part(u, f));
    add(names_.empty() ? "u" : names_[f], [&](std::size_t i) { return values[i]; });
  }
  rows.released = rows.columns.size();
  return rows;
}

std::vector<Results::Rows> Results::all_rows(const ExecutionSpace& exec, const Vector& u, double time) {
  std::vector<Rows> all;
  if (!input_.output.history.empty()) all.push_back(history_rows(exec, u, time));
  for (std::size_t line = 0; line < input_.output.lines.size(); ++line)
    all.push_back(line_rows(exec, u, time, line));
  return all;
}

void Results::start(const ExecutionSpace& exec, const Vector& u, double time, bool is_restart) {
  const Communicator& ranks = problem_.space.mesh().communicator();
  const std::vector<Rows> all = all_rows(exec, u, time);
  files_.clear();
  ranks.together([&] {
    for (std::size_t i = 0; i < all.size() && ranks.rank() == 0; ++i) {
      History& file = files_.emplace_back(all[i].path, all[i].columns, all[i].released);
      if (!is_restart) file.start();
      if (!is_restart || !file.resume(time)) file.add(all[i].values);
    }
  });
  if (is_restart) series_.resume(time);
}

void Results::write_rows(const ExecutionSpace& exec, const Vector& u, double time) {
  const std::vector<Rows> all = all_rows(exec, u, time);
  problem_.space.mesh().communicator().together([&] {
    for (std::size_t i = 0; i < files_.size(); ++i) files_[i].add(all[i].values);
  });
}

Vector Results::error(const ExecutionSpace& exec, Input u, Expression exact, double time) const {
  const double* values = u.data();
  Vector difference = problem_.space.vector("sbpsat::run::error");
  evaluate(exec, problem_.space, problem_.model.everywhere(exact), time, difference.data());
  Kokkos::parallel_for(
      "sbpsat::run::error", Entries(exec, 0, u.size()),
      KOKKOS_LAMBDA(std::int64_t i) { difference(i) = values[i] - difference(i); });
  return difference;
}

void Results::write_vtk(const ExecutionSpace& exec, const Vector& u, double time,
                        const std::optional<GoalSummary>& goal) {
  if (input_.output.vtk.empty()) return;
  problem_.update(exec, u, time);
  std::vector<VtkField> arrays;
  std::vector<Vector> kept;
  const auto add = [&](const std::string& name, const std::vector<Vector>& components) {
    arrays.push_back({name, {components.begin(), components.end()}});
    kept.insert(kept.end(), components.begin(), components.end());
  };
  for (int f = 0; f < problem_.count(); ++f) {
    const FieldModel& own = problem_.field(f);
    const Input values = problem_.part(u, f);
    const std::string of = names_.empty() ? "" : '_' + names_[f];
    arrays.push_back({names_.empty() ? "u" : names_[f], {values}});
    if (own.diffuses()) add("flux" + of, heat_flux(exec, own.diffusion(), values));
    if (own.input().exact) add("error" + of, {error(exec, values, own.input().exact, time)});
  }
  if (goal) arrays.push_back({"estimated_error", {}, goal->shares});
  input_.time ? series_.write(exec, time, arrays)
              : static_cast<void>(sbpsat::write_vtk(exec, problem_.space, input_.output.vtk, arrays));
}

void Results::write_checkpoint(const ExecutionSpace& exec, const Vector& u, const TimeReport& state) const {
  const std::string& path = input_.output.checkpoint;
  if (path.empty()) return;
  names_.empty() ? sbpsat::write_checkpoint(exec, problem_.space, path, u, state, state.excess_enthalpy,
                                            problem_.handle.data().unadapted)
                 : write_fields(exec, problem_.space, path, names_, u, state);
}

FieldSummary Results::measure_field(const ExecutionSpace& exec, const Vector& u, int field, double time) {
  const Space& space = problem_.space;
  const Input own = problem_.part(u, field);
  const Extremes ends = extremes(exec, space, own);
  FieldSummary out{names_.empty() ? "" : names_[field], space.integral(exec, own), 0, ends.least,
                   ends.greatest};
  if (!input_.output.probes.empty()) out.probes = probes_.evaluate(exec, own);
  const NodalBalance terms = problem_.balance(exec, u, field, time);
  out.boundary_flux.resize(input_.boundaries.size());  // 0 where one is for other fields
  for (std::size_t i = 0; i < terms.boundary_flux.size(); ++i)
    out.boundary_flux[problem_.field(field).input().boundaries[i].number] = terms.boundary_flux[i];
  out.parts = accounts_.try_emplace(field, exec, problem_, field).first->second.measure(exec, u, time, terms);
  return out;
}

void Results::measure(const ExecutionSpace& exec, const Vector& u, double time, Summary& out) {
  const Space& space = problem_.space;
  for (int f = 0; f < problem_.count(); ++f) {
    const FieldModel& own = problem_.field(f);
    const std::string of = names_.empty() ? "" : names_[f] + '.';
    if (own.diffuses())
      out.insulated_facets = std::max(out.insulated_facets, own.diffusion().facet_counts().back());
    finite(of + "integral", space.integral(exec, problem_.part(u, f)));
    const double norm = finite(of + "norm", space.norm(exec, problem_.part(u, f)));
    FieldSummary& found = out.fields.emplace_back(measure_field(exec, u, f, time));
    found.norm = norm;
    if (const Expression exact = own.input().exact)
      found.error = finite(of + "error", space.norm(exec, error(exec, problem_.part(u, f), exact, time)));
  }
  if (!names_.empty()) return;
  const FieldSummary only = std::exchange(out.fields, {})[0];
  std::tie(out.integral, out.norm, out.min, out.max, out.error, out.probes, out.boundary_flux, out.parts) =
      std::tie(only.integral, only.norm, only.min, only.max, only.error, only.probes, only.boundary_flux,
               only.parts);
  if (!input_.functional) return;
  const FieldModel& own = problem_.model;
  const Vector boundary_values = own.values(exec, own.boundary_values(), time);
  const auto [volume, boundary] = problem_.functional_weights(exec);
  const double value = functional(exec, own.diffusion(), {volume, boundary}, u, boundary_values);
  out.functional = finite("functional", value);
  if (input_.functional->exact_value)
    out.functional_error = finite("functional_error", std::abs(value - *input_.functional->exact_value));
}

}  // namespace sbpsat::cases
