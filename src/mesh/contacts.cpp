#include "mesh/contacts.hpp"

#include <algorithm>

#include "mesh/selection.hpp"

namespace sbpsat {
namespace detail {
namespace {

/// For each facet, a bit for each of the two regions that its own element is in.
std::vector<std::uint8_t> sides_of(const MeshData& mesh, const std::vector<Selector>& between) {
  std::vector<std::uint8_t> sides(mesh.facet_count());
  mesh.ranks.together([&] {
    for (unsigned side = 0; side < 2; ++side) {
      const Selection region(mesh, {between[side]}, Selection::Of::regions);
      for (int e = 0; e < mesh.size(); ++e)
        for (int f = 0; f < mesh.cell.facets && region.of_element(e) == 0; ++f)
          sides[mesh.cell.facet_of(e, f)] |= 1U << side;
    }
  });
  return sides;
}

}  // namespace

std::vector<int> pick_contacts(const MeshData& mesh, const Connectivity& connectivity,
                               const std::vector<Contact>& contacts) {
  const int count = static_cast<int>(contacts.size());
  std::vector<int> picked(mesh.facet_count(), count);
  for (int i = count - 1; i >= 0; --i) {
    const Contact& contact = contacts[i];
    if (!contact.between.empty() && contact.between.size() != 2) refuse("a contact lies between two regions");
    const auto own = contact.between.empty() ? std::vector<std::uint8_t>() : sides_of(mesh, contact.between);
    const auto others = contact.between.empty() ? own : connectivity.from_across(own);
    const bool is_named = !contact.facets.names.empty() || !contact.facets.numbers.empty();
    const Selection named(mesh, {contact.facets}, Selection::Of::boundaries);
    mesh.ranks.together([&] {
      for (int facet = 0; facet < mesh.facet_count(); ++facet) {
        const int e = mesh.cell.element_of(facet), f = mesh.cell.side_of(facet);
        // One side picks it. An element that is in both regions is on neither side.
        if (!mesh.elements[e].is_inner(f) ||
            (!own.empty() && (own[facet] % 2 == 0 || others[facet] < 2 || own[facet] == others[facet])))
          continue;
        if (is_named ? named.of_facet(e, f) == 0 : mesh.passes(contact.facets, mesh.facet_middle(e, f)))
          picked[facet] = i;
      }
    });
  }
  const std::vector<int> across = connectivity.from_across(picked);
  for (int facet = 0; facet < mesh.facet_count(); ++facet) {
    const int first = std::min(picked[facet], across[facet]);
    picked[facet] = first < count ? first : -1;
  }
  return picked;
}

}  // namespace detail

std::vector<SelectionFault> Mesh::check_contacts(const std::vector<Contact>& contacts) const {
  using namespace detail;
  const MeshData& mesh = *data_;
  const int count = static_cast<int>(contacts.size());
  std::vector<SelectionFault> faults;
  for (int i = 0; i < count; ++i)
    for (const auto& found : {check_groups(mesh, {contacts[i].facets}, Selection::Of::boundaries),
                              check_regions(contacts[i].between)})
      for (const SelectionFault& fault : found) faults.push_back({i, fault.is_fatal, fault.text});
  if (count == 0 ||
      std::any_of(faults.begin(), faults.end(), [](const auto& fault) { return fault.is_fatal; }))
    return faults;

  const Connectivity connectivity(mesh);
  const std::vector<int> picked = pick_contacts(mesh, connectivity, contacts);
  std::vector<double> counts(2 * contacts.size());  // the facets of each, and then those that only cross it
  mesh.ranks.together([&] {
    for (int facet = 0; facet < mesh.facet_count(); ++facet) {
      if (picked[facet] < 0) continue;
      const int e = mesh.cell.element_of(facet), f = mesh.cell.side_of(facet);
      const Contact& contact = contacts[picked[facet]];
      bool crosses = contact.between.empty() && contact.facets.names.empty() &&
                     contact.facets.numbers.empty() && mesh.passes(contact.facets, mesh.facet_middle(e, f));
      for (int k = 0; k < mesh.cell.dimension; ++k)
        crosses = crosses && !mesh.passes(contact.facets, mesh.facet_corner(e, f, k));
      ++counts[picked[facet]];
      counts[count + picked[facet]] += crosses ? 1 : 0;
    }
  });
  mesh.ranks.sum(counts.data(), 2 * count);
  for (int i = 0; i < count; ++i) {
    if (counts[i] == 0)
      faults.push_back(
          {i, true,
           "it matches no inner facet that an earlier contact does not. The two sides must share their "
           "facets, and a test is made at each facet's midpoint"});
    if (counts[count + i] > 0)
      faults.push_back(
          {i, counts[count + i] == counts[i],
           message("its test holds at the midpoints of ", std::ceil(counts[count + i] / 2),
                   " facet(s), but at none of their corners, so they cross the contact and do not lie in "
                   "it. The mesh needs a ",
                   mesh.cell.is_triangle() ? "line" : "surface", " there")});
  }
  return faults;
}

}  // namespace sbpsat
