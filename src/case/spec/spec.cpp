#include "case/spec/spec.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "expression/program.hpp"

namespace sbpsat::cases {
namespace {

std::string print_of(const Selector& selector) {
  return fmt::format("[{}|{}]", fmt::join(selector.names, "\n"), fmt::join(selector.numbers, ","));
}

}  // namespace

void Spec::require_dimension(int dimension) const {
  if (const std::string& objection = objections[dimension - 2]; !objection.empty())
    throw InputError(objection);
}

std::string Spec::space_print() const {
  std::string print = fmt::format(
      "{} {} {} {} {}", to_string(family), degree, mesh.file,
      fmt::ptr(mesh.given ? &mesh.given->data() : nullptr),
      fmt::join(std::vector<double>{mesh.lower.x, mesh.lower.y, mesh.lower.z, mesh.upper.x, mesh.upper.y,
                                    mesh.upper.z, 1.0 * mesh.cells[0], 1.0 * mesh.cells[1],
                                    1.0 * mesh.cells[2], mesh.scale, mesh.axisymmetric ? 1.0 : 0.0,
                                    1.0 * mesh.refine, 1.0 * mesh.warp_degree},
                " "));
  for (int axis = 0; axis < 3 && mesh.warp_degree > 0; ++axis) print += fingerprint(mesh.warp[axis]);
  for (const MeshTable::Periodic& joined : mesh.periodic) {
    print += "periodic";
    for (const Selector& side : joined.pair) print += print_of(side);
  }
  for (const BoundaryTable& boundary : boundaries)  // these may cut the mesh along an inner surface
    if (boundary.dirichlet && boundary.selector.names.size() + boundary.selector.numbers.size() > 0)
      print += print_of(boundary.selector) + boundary.test_print;
  return print;
}

std::string Spec::tests_print() const {
  std::string print;
  for (const Picked& table : materials) print += table.test_print + '|';
  for (const Picked& table : boundaries) print += table.test_print + '|';
  for (const Picked& table : contacts) print += table.test_print + '|';
  return print;
}

}  // namespace sbpsat::cases
