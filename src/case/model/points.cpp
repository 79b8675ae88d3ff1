#include "case/model/points.hpp"

#include "expression/program.hpp"
#include "support/message.hpp"
#include "support/points.hpp"

namespace sbpsat::cases {
namespace {

Probes probes_of(const ExecutionSpace& exec, const Space& space, const std::vector<PointTable>& tables) {
  std::vector<Point3> points;
  points.reserve(tables.size());
  for (const PointTable& table : tables) points.push_back(table.at);
  try {
    return probes_at(exec, space, points);
  } catch (const PointOutside& fault) {
    detail::refuse(tables[fault.index].origin, ": the point, at ",
                   detail::Shown{points[fault.index], space.dimension()},
                   ", is outside the mesh, at a distance of ", fault.distance);
  }
}

}  // namespace

Probes probes_at(const ExecutionSpace& exec, const Space& space, const std::vector<Point3>& points) {
  return space.dimension() == 2 ? Probes(exec, space, detail::flat(points)) : Probes(exec, space, points);
}

PointSources::PointSources(const ExecutionSpace& exec, const FieldModel& model, double typical)
    : probes(probes_of(exec, model.space(), model.input().points)) {
  const Spec& input = model.input();
  for (const PointTable& table : input.points) powers.push_back(table.power);
  if (!input.sat.weighted || empty() || (input.field && diffusivity_dependence(input) != Dependence::none))
    return;
  // The weighted SAT takes a facet's value from its better conductor, and a point's load must follow that.
  const auto trace = [&](const Material& each) {
    return substitute(each.diffusivity[0] + each.diffusivity[4], expression::Op::u,
                      input.graph->constant(typical));
  };
  probes.share_by(exec, model.values(exec, model.by_material(trace), 0));
}

PointSources::Adder PointSources::adder() const {
  return [probes = probes, programs = std::vector<expression::Program>(powers.begin(), powers.end())](
             const ExecutionSpace& exec, double time, Output source) {
    std::vector<double> values;
    values.reserve(programs.size());
    for (const expression::Program& power : programs) values.push_back(power({}, {}, time));
    probes.add_sources(exec, values, source);
  };
}

}  // namespace sbpsat::cases
