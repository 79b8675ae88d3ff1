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

PointSources::PointSources(const ExecutionSpace& exec, const Space& space,
                           const std::vector<PointTable>& tables)
    : probes(probes_of(exec, space, tables)) {
  for (const PointTable& table : tables) powers.push_back(table.power);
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
