#include "mesh/contacts.hpp"
#include "mesh/element_geometry.hpp"
#include "operator/conditions.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

void Conditions::find_contacts(const ExecutionSpace& exec, const SpaceData& space,
                               const std::vector<Contact>& contacts) {
  has_contacts = true;
  for (const SelectionFault& fault : space.mesh.check_contacts(contacts)) {
    warnings.push_back(message("contact ", fault.selector, ": ", fault.text));
    if (fault.is_fatal) refuse(warnings.back());
  }
  const MeshData& mesh = space.mesh.data();
  const ElementGeometry geometry(mesh, space.reference);
  const std::vector<int> picked = pick_contacts(mesh, space.connectivity, contacts);
  std::vector<Point3> points;
  std::vector<int> numbers;
  std::vector<double> values;
  mesh.ranks.together([&] {
    for (int facet = 0; facet < mesh.facet_count(); ++facet) {
      if (picked[facet] < 0) continue;
      const auto& function = contacts[picked[facet]].conductance;
      if (!function) refuse("a contact needs a conductance");
      kinds[facet] = FacetKind::contact;
      index[facet] = static_cast<int>(points.size()) / space.per_facet;
      for (int k = 0; k < space.per_facet; ++k) {
        const Point3 point =
            geometry.facet_point(mesh.cell.element_of(facet), mesh.cell.side_of(facet) * space.per_facet + k);
        const double value = function(point);
        if (!(value >= 0 && std::isfinite(value)))
          refuse("the conductance must be finite and not negative, but is ", value, " at ", mesh.show(point));
        points.push_back(point);
        numbers.push_back(picked[facet]);
        values.push_back(value);
        contact_circumferences.push_back(space.revolution.circumference(point));
      }
    }
  });
  contact_points = upload(exec, "sbpsat::Diffusion::contact_points", points);
  contact_parts = upload(exec, "sbpsat::Diffusion::contact_parts", numbers);
  conductance.resize(values.size());
  add_conductance(space, values);
}

void Conditions::add_conductance(const SpaceData& space, const std::vector<double>& more) {
  for (std::size_t node = 0; node < more.size(); ++node)
    conductance[node] += more[node] * contact_circumferences[node];
  std::vector<double> own(kinds.size());
  for (std::size_t facet = 0; facet < kinds.size(); ++facet)
    for (int k = 0; k < space.per_facet && kinds[facet] == FacetKind::contact; ++k)
      own[facet] = std::max(own[facet], conductance[index[facet] * space.per_facet + k]);
  const std::vector<double> others = space.connectivity.from_across(own);
  greatest_conductance.clear();
  for (std::size_t facet = 0; facet < kinds.size(); ++facet)
    if (kinds[facet] == FacetKind::contact)
      greatest_conductance.push_back(std::max(own[facet], others[facet]));
}

std::vector<bool> Conditions::is_in_contact() const {
  std::vector<bool> flags(kinds.size());
  for (std::size_t facet = 0; facet < kinds.size(); ++facet)
    flags[facet] = kinds[facet] == FacetKind::contact;
  return flags;
}

}  // namespace sbpsat::detail
