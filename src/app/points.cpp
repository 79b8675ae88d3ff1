#include "app/points.hpp"

#include "expression/program.hpp"
#include "support/points.hpp"

namespace sbpsat::app {
namespace {

Probes places_of(const ExecutionSpace& exec, const Space& space, const std::vector<PointTable>& tables) {
  std::vector<Point3> points;
  points.reserve(tables.size());
  for (const PointTable& table : tables) points.push_back(table.at);
  try {
    return probes_at(exec, space, points);
  } catch (const InputError& error) {  // "probe 2, at ..."
    const std::string text = error.what();
    throw InputError(tables[std::stoi(text.substr(text.find(' '))) - 1].place + ": the point" +
                     text.substr(text.find(',')));
  }
}

}  // namespace

Probes probes_at(const ExecutionSpace& exec, const Space& space, const std::vector<Point3>& points) {
  return space.dimension() == 2 ? Probes(exec, space, detail::flat(points)) : Probes(exec, space, points);
}

PointSources::PointSources(const ExecutionSpace& exec, const Space& space,
                           const std::vector<PointTable>& tables)
    : places(places_of(exec, space, tables)) {
  for (const PointTable& table : tables) powers.push_back(table.power);
}

void PointSources::add(const ExecutionSpace& exec, double time, Output source) const {
  std::vector<double> values;
  values.reserve(powers.size());
  for (const Expression power : powers) values.push_back(expression::Program(power)({}, {}, time));
  places.add_sources(exec, values, source);
}

}  // namespace sbpsat::app
