#include "operator/conditions.hpp"

#include "mesh/selection.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

FacetKind kind_of(const Boundary& boundary) {
  if (boundary.kind == Boundary::Kind::robin)
    return boundary.takes_flux ? FacetKind::robin_flux : FacetKind::robin;
  return boundary.kind == Boundary::Kind::dirichlet ? FacetKind::dirichlet : FacetKind::neumann;
}

}  // namespace

Conditions::Conditions(const ExecutionSpace& exec, const SpaceData& space,
                       const std::vector<Boundary>& boundaries, const std::vector<Contact>& contacts) {
  kinds.assign(space.connectivity.across.size(), FacetKind::interior);
  index.assign(kinds.size(), -1);
  robin.resize(space.boundary.points.size());
  if (!contacts.empty()) find_contacts(exec, space, contacts);
  const auto points = download(exec, space.boundary.points), normals = download(exec, space.boundary.normals);
  const int count = static_cast<int>(boundaries.size());
  std::vector<double> found(count + 1), on_axis(count), near_axis(count);
  std::vector<int> each_part;
  std::vector<Selector> selectors;
  for (const Boundary& boundary : boundaries) {
    if (boundary.kind == Boundary::Kind::robin && !(boundary.coefficient && boundary.coefficient3)) {
      if (!boundary.coefficient && !boundary.coefficient3) refuse("a Robin boundary needs a coefficient");
      require_dimension(space.cell.dimension, boundary.coefficient ? 2 : 3, "the Robin coefficient");
    }
    selectors.push_back(boundary.facets);
  }
  const auto note = [&](const SelectionFault& fault) {
    warnings.push_back(message("boundary ", fault.selector, ": ", fault.text));
    if (fault.is_fatal) refuse(warnings.back());
  };
  for (const SelectionFault& fault : space.mesh.check_boundaries(selectors)) note(fault);
  space.mesh.communicator().together([&] {
    const Selection selection(space.mesh.data(), selectors, Selection::Of::boundaries);
    for (const auto& [element, f] : space.boundary.facets) {
      const auto first = points.begin() + static_cast<std::ptrdiff_t>(each_part.size());
      const bool is_on_axis = std::all_of(first, first + space.per_facet, [&](Point3 point) {
        return space.revolution.circumference(point) == 0;
      });
      const int picked = selection.of_facet(element, f), part = picked < 0 || is_on_axis ? count : picked;
      if (!is_on_axis) ++found[part];
      if (is_on_axis && picked >= 0) ++on_axis[picked];
      if (space.revolution.is_on && part < count && boundaries[part].kind == Boundary::Kind::dirichlet) {
        const auto radius = [&, e = element](int corner) { return space.mesh.corner3(e, corner % 3).x; };
        if (std::max(radius(f), radius(f + 1)) < 0.01 * radius(f + 2)) ++near_axis[part];
      }
      const int facet = space.cell.facet_of(element, f);
      kinds[facet] = part < count ? kind_of(boundaries[part]) : FacetKind::insulated;
      index[facet] = static_cast<int>(parts.size());
      parts.push_back(part < count ? part : -1);
      for (int k = 0; k < space.per_facet; ++k) {
        const std::size_t node = each_part.size();
        each_part.push_back(parts.back());
        if (!is_cooled(facet)) continue;
        robin[node] = space.cell.is_triangle()
                          ? boundaries[part].coefficient(flat(points[node]), flat(normals[node]))
                          : boundaries[part].coefficient3(points[node], normals[node]);
        if (!(robin[node] >= 0 && std::isfinite(robin[node])))
          refuse("the Robin coefficient must be finite and not negative, but is ", robin[node], " at ",
                 Shown{points[node], space.cell.dimension});
        robin[node] *= space.revolution.circumference(points[node]);
      }
    }
  });
  space.mesh.communicator().sum(found.data(), count + 1);
  space.mesh.communicator().sum(on_axis.data(), count);
  for (int i = 0; i < count; ++i)
    if (on_axis[i] > 0 && (found[i] == 0 || !selectors[i].names.empty() || !selectors[i].numbers.empty()))
      axis_faults.push_back(
          {i, false, "it is left out on the axis, which has no area and needs no condition"});
  space.mesh.communicator().sum(near_axis.data(), count);
  for (int i = 0; i < count; ++i)
    if (near_axis[i] > 0)
      axis_faults.push_back(
          {i, false,
           "it holds u on facets that are nearly on the axis, at under a hundredth of their elements' width. "
           "If that is the axis, move it to x = 0; if it is a thin hole, refine towards it"});
  for (const SelectionFault& fault : axis_faults) note(fault);
  counts.assign(found.begin(), found.end());
  node_parts = upload(exec, "sbpsat::Diffusion::boundary_parts", each_part);
  upload_kinds(exec, space);
}

void Conditions::add_cooling(const ExecutionSpace& exec, const SpaceData& space,
                             const std::vector<double>& more) {
  const std::vector<Point3> points = download(exec, space.boundary.points);
  for (std::size_t node = 0; node < more.size(); ++node) {
    const auto [element, f] = space.boundary.facets[node / space.per_facet];
    FacetKind& kind = kinds[space.cell.facet_of(element, f)];
    if (kind < FacetKind::neumann || more[node] == 0) continue;
    if (kind == FacetKind::neumann) kind = FacetKind::robin_flux;
    robin[node] += more[node] * space.revolution.circumference(points[node]);
  }
  upload_kinds(exec, space);
}

void Conditions::upload_kinds(const ExecutionSpace& exec, const SpaceData& space) {
  std::vector<FacetKind> listed;
  listed.reserve(space.boundary.facets.size());
  for (const auto& [element, f] : space.boundary.facets)
    listed.push_back(kinds[space.cell.facet_of(element, f)]);
  boundary_kinds = upload(exec, "sbpsat::Diffusion::boundary_kinds", listed);
}

}  // namespace sbpsat::detail
