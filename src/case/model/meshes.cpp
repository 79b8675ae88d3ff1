#include "case/model/meshes.hpp"

#include <sbpsat/gmsh.hpp>

#include "case/spec/formulas.hpp"
#include "case/spec/located.hpp"
#include "expression/program.hpp"

namespace sbpsat::cases {
namespace {

Mesh coarse_mesh(const Spec& input, const std::function<void(double, int)>& check_size,
                 const Communicator& ranks) {
  const MeshTable& table = input.mesh;
  const auto check = [&](double elements, int dimension) {
    input.require_dimension(dimension);
    located(table.origin,
            [&] { check_size(elements * std::pow(2.0, 1.0 * dimension * table.refine), dimension); });
  };
  const std::array<int, 3>& cells = table.cells;
  std::optional<Mesh> mesh;
  ranks.together([&] {
    if (table.given || !table.file.empty()) {
      mesh = table.given ? *table.given : read_gmsh(table.file);
      check(mesh->elements(), mesh->dimension());
    } else if (cells[2] == 0) {
      check(2.0 * cells[0] * cells[1], 2);
      mesh = located(table.origin, [&] {
        return Mesh::rectangle({table.lower.x, table.lower.y}, {table.upper.x, table.upper.y}, cells[0],
                               cells[1]);
      });
    } else {
      check(6.0 * cells[0] * cells[1] * cells[2], 3);
      mesh = located(table.origin,
                     [&] { return Mesh::box(table.lower, table.upper, cells[0], cells[1], cells[2]); });
    }
  });
  mesh = located(table.origin, [&] { return mesh->scaled(table.scale); });
  for (const auto& joined : table.periodic)
    mesh = located(joined.origin, [&] {
      return joined.pair.empty() ? mesh->periodic() : mesh->periodic(joined.pair[0], joined.pair[1]);
    });
  return *mesh;
}

Mesh fine_mesh(Mesh mesh, const MeshTable& table, const Communicator& ranks) {
  // A mesh with only a few elements for each rank would not split evenly.
  int levels = table.refine;
  for (; levels > 0 && ranks.size() > 1 && mesh.elements() < 16 * ranks.size(); --levels)
    mesh = mesh.refined();
  mesh = mesh.partitioned(ranks).refined(levels);
  if (table.warp_degree == 0) return mesh;
  const expression::Program x(table.warp[0]), y(table.warp[1]), z(table.warp[2]);
  if (mesh.dimension() == 3)
    return mesh.warped(table.warp_degree, [&](Point3 p) { return Point3{x(p), y(p), z(p)}; });
  return mesh.warped(table.warp_degree, [&](Point p) { return Point{x({p.x, p.y, 0}), y({p.x, p.y, 0})}; });
}

template <class Table>
void report(const std::vector<SelectionFault>& faults, const std::vector<Table>& tables, Reporter& reporter) {
  for (const SelectionFault& fault : faults) {
    const std::string text = tables[fault.selector].origin + ": " + fault.text;
    if (fault.is_fatal) throw InputError(text);
    reporter.warn(text);
  }
}

}  // namespace

std::vector<Contact> contacts_of(const Spec& input) {
  std::vector<Contact> contacts;
  contacts.reserve(input.contacts.size());
  for (const ContactTable& table : input.contacts)
    contacts.push_back({table.selector, table.between, expression::Program(contact_formula(table).linear)});
  return contacts;
}

Mesh build_mesh(const Spec& input, const std::function<void(double, int)>& check_size, Reporter& reporter) {
  const MeshTable& table = input.mesh;
  const Mesh coarse = coarse_mesh(input, check_size, reporter.ranks());
  report(coarse.check_regions(selectors_of(input.materials)), input.materials, reporter);
  std::vector<Selector> groups = selectors_of(input.boundaries), held;
  for (Selector& each : groups) {  // the names alone, before the work
    each.test = [](Point) { return false; };
    each.test3 = [](Point3) { return false; };
  }
  report(coarse.check_boundaries(groups), input.boundaries, reporter);

  Mesh mesh = located(table.origin, [&] { return fine_mesh(coarse, table, reporter.ranks()); });
  auto warnings = coarse.warnings();
  if (warnings.empty() && table.warp_degree > 0) warnings = mesh.warnings();
  for (const std::string& warning : warnings) reporter.warn(table.origin + ": " + warning);
  for (const BoundaryTable& boundary : input.boundaries)
    if (boundary.dirichlet) held.push_back(boundary.selector);
  const Mesh whole = std::exchange(mesh, mesh.cut(held));
  for (const BoundaryTable& boundary : input.boundaries)
    if (input.fields.size() > 1 && boundary.dirichlet &&
        !(boundary.selector.names.empty() && boundary.selector.numbers.empty()) &&
        mesh.count_facets(boundary.selector) > whole.count_facets(boundary.selector))
      reporter.warn(boundary.origin +
                    ": holds an inner surface, which so becomes a boundary for every field");
  check_selections(mesh, input, reporter);
  return mesh;
}

void check_selections(const Mesh& mesh, const Spec& input, Reporter& reporter) {
  input.require_dimension(mesh.dimension());
  report(mesh.check_regions(selectors_of(input.materials)), input.materials, reporter);
  report(mesh.check_boundaries(selectors_of(input.boundaries)), input.boundaries, reporter);
  report(mesh.check_contacts(contacts_of(input)), input.contacts, reporter);
}

}  // namespace sbpsat::cases
