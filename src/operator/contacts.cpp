#include "mesh/contacts.hpp"
#include "mesh/element_geometry.hpp"
#include "operator/conditions.hpp"

namespace sbpsat::detail {

void Conditions::find_contacts(const SpaceData& space, const std::vector<Contact>& contacts) {
  has_contacts = true;
  for (const SelectionFault& fault : space.mesh.check_contacts(contacts)) {
    warnings.push_back(message("contact ", fault.selector, ": ", fault.text));
    if (fault.is_fatal) refuse(warnings.back());
  }
  const MeshData& mesh = space.mesh.data();
  const ElementGeometry geometry(mesh, space.reference);
  const std::vector<int> picked = pick_contacts(mesh, space.connectivity, contacts);
  std::vector<double> own(picked.size());
  mesh.ranks.together([&] {
    for (int facet = 0; facet < mesh.facet_count(); ++facet) {
      if (picked[facet] < 0) continue;
      const auto& function = contacts[picked[facet]].conductance;
      if (!function) refuse("a contact needs a conductance");
      for (int k = 0; k < space.per_facet; ++k) {
        const Point3 point =
            geometry.facet_point(mesh.cell.element_of(facet), mesh.cell.side_of(facet) * space.per_facet + k);
        const double value = function(point);
        if (!(value >= 0 && std::isfinite(value)))
          refuse("the conductance must be finite and not negative, but is ", value, " at ", mesh.show(point));
        conductance.push_back(value * space.revolution.circumference(point));
        own[facet] = std::max(own[facet], conductance.back());
      }
    }
  });
  const std::vector<double> others = space.connectivity.from_across(own);
  for (int facet = 0; facet < mesh.facet_count(); ++facet) {
    if (picked[facet] < 0) continue;
    kinds[facet] = FacetKind::contact;
    index[facet] = static_cast<int>(greatest_conductance.size());
    greatest_conductance.push_back(std::max(own[facet], others[facet]));
  }
}

}  // namespace sbpsat::detail
