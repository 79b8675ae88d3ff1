// Finds what a list of selectors would lose without a word.
#include <algorithm>

#include "mesh/selection.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using namespace detail;

std::string group_name(const Catalogue& catalogue, int number) {
  const std::string& name = catalogue.by_number.at(number).name;
  return name.empty() ? message("the group ", number) : message("the group '", name, "'");
}

/// For a facet whose middle fails the test.
bool nearly_passes(const MeshData& mesh, int element, int facet, const Selector& selector) {
  const auto test = [&](Point3 point) { return mesh.passes(selector, point); };
  const Point3 middle = mesh.facet_middle(element, facet), normal = mesh.chord_normal(element, facet);
  const double size = mesh.cell.is_triangle() ? 2 * length(normal) : 2 * std::sqrt(length(normal));
  const Point3 outward = size * unit(normal);
  const double slack = 1e-7 + 1e-12 * length(middle) / size,
               digits = std::pow(10.0, 9 - std::ceil(std::log10(size)));
  const auto rounded = [&](double value) { return std::round(value * digits) / digits; };
  if (test(middle + slack * outward) || test({rounded(middle.x), rounded(middle.y), rounded(middle.z)}))
    return true;
  // A chord's ends are on the curve, and its middle is to one side.
  const auto passes_at_ends = [&](double side) {
    for (int k = 0; k < mesh.cell.dimension; ++k)
      if (!test(mesh.facet_corner(element, facet, k) + side * slack * outward)) return false;
    return true;
  };
  return (test(middle + 0.25 * outward) && passes_at_ends(1)) ||
         (test(middle - 0.25 * outward) && passes_at_ends(-1) && !test(middle - 1e3 * slack * outward));
}

}  // namespace

std::vector<SelectionFault> detail::check_groups(const MeshData& mesh, const std::vector<Selector>& selectors,
                                                 Selection::Of what) {
  const Catalogue& catalogue = *(what == Selection::Of::regions ? mesh.regions : mesh.boundaries);
  std::vector<SelectionFault> faults;
  for (int i = 0; i < static_cast<int>(selectors.size()); ++i) {
    std::vector<int> groups;
    try {
      groups = groups_of(mesh, selectors[i], what);
    } catch (const InputError& unknown) {
      faults.push_back({i, true, unknown.what()});
    }
    const bool has_none = std::none_of(groups.begin(), groups.end(),
                                       [&](int group) { return catalogue.by_number.at(group).has_members; });
    for (const int group : groups)
      if (const Catalogue::Entry& entry = catalogue.by_number.at(group); entry.stray) {
        faults.push_back(
            {i, has_none,
             message(group_name(catalogue, group),
                     mesh.cell.is_triangle() ? " has a line near " : " has a triangle near ",
                     mesh.show(*entry.stray), " that is not ", mesh.cell.a_facet(), " of any ",
                     mesh.cell.name(), ", so the condition cannot hold there. In Gmsh, embed it with ",
                     mesh.cell.is_triangle() ? "`Curve{...} In Surface{...};`, or put its surface"
                                             : "`Surface{...} In Volume{...};`, or put its volume",
                     " in a physical group")});
      } else if (!entry.has_members) {
        faults.push_back(
            {i, has_none,
             group_name(catalogue, group) +
                 " has a name, but no elements in the file. Mesh.SaveAll = 1 does that in format 2.2: "
                 "save the mesh without it, or in format 4.1"});
      }
  }
  return faults;
}

std::vector<SelectionFault> Mesh::check_regions(const std::vector<Selector>& selectors) const {
  return check_groups(*data_, selectors, Selection::Of::regions);
}

std::vector<SelectionFault> Mesh::check_boundaries(const std::vector<Selector>& selectors) const {
  const MeshData& mesh = *data_;
  auto faults = check_groups(mesh, selectors, Selection::Of::boundaries);
  if (std::any_of(faults.begin(), faults.end(), [](const SelectionFault& fault) { return fault.is_fatal; }))
    return faults;

  struct Loss {
    int selector, is_inner;
    Point3 point;
  };
  std::vector<Loss> losses;
  const Selection selection(mesh, selectors, Selection::Of::boundaries);
  mesh.ranks.together([&] {
    for (int e = 0; e < mesh.size(); ++e)
      for (int f = 0; f < mesh.cell.facets; ++f) {
        const int picked = selection.of_facet(e, f);
        if (mesh.elements[e].is_inner(f)) {
          if (picked >= 0) losses.push_back({picked, 1, mesh.facet_middle(e, f)});
          continue;
        }
        for (const int i : selection.candidates(e, f)) {
          if (i == picked) break;
          if (selectors[i].has_test() && nearly_passes(mesh, e, f, selectors[i]))
            losses.push_back({i, 0, mesh.facet_middle(e, f)});
        }
      }
  });
  std::map<std::pair<int, int>, std::pair<int, Point3>> counts;
  for (const Loss& loss : mesh.ranks.all_gather(losses))
    ++counts.try_emplace({loss.selector, loss.is_inner}, 0, loss.point).first->second.first;
  for (const auto& [key, found] : counts)
    faults.push_back({key.first, key.second != 0,
                      key.second != 0
                          ? message("it names a ", mesh.cell.is_triangle() ? "line" : "surface",
                                    " inside the domain, near ", mesh.show(found.second),
                                    ". Only a contact can hold there, or a Dirichlet value on both sides; "
                                    "in C++ that needs Mesh::cut()")
                          : message("its test misses ", found.first,
                                    " boundary facet(s), such as the one at ", mesh.show(found.second),
                                    ", only by round-off or by the sag of a chord. It is made at "
                                    "each facet's midpoint: leave a "
                                    "margin, or name a physical group")});
  return faults;
}

}  // namespace sbpsat
