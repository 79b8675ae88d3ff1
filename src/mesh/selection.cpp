#include "mesh/selection.hpp"

#include <sbpsat/text.hpp>

#include <algorithm>

namespace sbpsat {
namespace detail {

namespace {

/// Says so if a name that the catalogue lacks is that of a group of another dimension.
void require_right_dimension(const MeshData& mesh, const std::string& name, Selection::Of what) {
  const auto is_among = [&](const std::vector<std::string>& names) {
    try {
      return find_name(name, names, "name") >= 0;
    } catch (const InputError&) {
      return false;
    }
  };
  const int top = mesh.cell.dimension, wanted = what == Selection::Of::regions ? top : top - 1;
  std::array<std::vector<std::string>, 4> names;
  for (const auto& [each, dimension] : mesh.lesser_groups) names[dimension].push_back(each);
  for (const Group& group : mesh.regions->groups) names[top].push_back(group.name);
  for (const Group& group : mesh.boundaries->groups) names[top - 1].push_back(group.name);
  constexpr std::array kinds{"point", "curve", "surface", "volume"};
  for (int dimension = 0; dimension <= top && !is_among(names[wanted]); ++dimension)
    if (is_among(names[dimension]))
      refuse("'", name, "' is a physical ", kinds[dimension], ", and ",
             wanted == top ? "the regions of " : "the conditions of ", top == 3 ? "a solid" : "a plane mesh",
             " need ", kinds[wanted], "s", dimension == 0 ? ". For a source at a point, use [[point]]" : "");
}

}  // namespace

std::vector<int> groups_of(const MeshData& mesh, const Selector& selector, Selection::Of what) {
  const std::string kind = what == Selection::Of::regions ? "region" : "boundary";
  const Catalogue& catalogue = *(what == Selection::Of::regions ? mesh.regions : mesh.boundaries);
  // Only for what is not found as it is written, since it costs as much as there are groups.
  const auto search = [&](const std::string& given, bool is_name) {
    std::vector<std::string> known;
    for (const Group& group : catalogue.groups)
      if (!is_name || !group.name.empty())
        known.push_back(is_name ? group.name : std::to_string(group.number));
    return known[find_name(given, known, kind + (is_name ? " name" : " number"))];
  };
  std::vector<int> wanted = selector.numbers;
  for (const int number : wanted)
    if (catalogue.by_number.count(number) == 0) search(std::to_string(number), false);
  for (const std::string& name : selector.names) {
    if (catalogue.by_name.count(name) == 0) require_right_dimension(mesh, name, what);
    auto [entry, last] =
        catalogue.by_name.equal_range(catalogue.by_name.count(name) > 0 ? name : search(name, true));
    for (; entry != last; ++entry) wanted.push_back(entry->second);
  }
  return wanted;
}

Selection::Selection(const MeshData& mesh, std::vector<Selector> selectors, Of what)
    : mesh_(mesh),
      selectors_(std::move(selectors)),
      centroid_(lagrange(mesh.cell, mesh.order, {mesh.cell.centre()})) {
  std::multimap<int, int> by_group;
  for (int i = 0; i < static_cast<int>(selectors_.size()); ++i) {
    if (selectors_[i].has_test() && !(selectors_[i].test && selectors_[i].test3))
      require_dimension(mesh.cell.dimension, selectors_[i].test ? 2 : 3, "the test of a selector");
    const std::vector<int> groups = groups_of(mesh, selectors_[i], what);
    if (groups.empty()) unnamed_.push_back(i);
    for (const int group : groups) by_group.emplace(group, i);
  }
  for (const auto& set : mesh.group_sets) {
    std::vector<int>& naming = by_set_.emplace_back();
    for (const int group : set)
      for (auto [entry, last] = by_group.equal_range(group); entry != last; ++entry)
        naming.push_back(entry->second);
    std::sort(naming.begin(), naming.end());
  }
}

template <class Place>
int Selection::first(int set, bool needs_name, const Place& place) const {
  std::optional<Point3> point;
  const auto passes = [&](int i) {
    if (!selectors_[i].has_test()) return true;
    if (!point) point = place();
    return mesh_.passes(selectors_[i], *point);
  };
  const auto named = std::find_if(by_set_[set].begin(), by_set_[set].end(), passes);
  const int found = named == by_set_[set].end() ? -1 : *named;
  for (const int i : unnamed_) {
    if (needs_name || (found >= 0 && i > found)) break;
    if (passes(i)) return i;
  }
  return found;
}

bool Selection::needs_name(int element, int facet) const {
  const std::vector<int>& set = mesh_.group_sets[mesh_.elements[element].facet_set(facet)];
  return mesh_.elements[element].is_inner(facet) || (!set.empty() && set.front() == cut_mark);
}

int Selection::of_element(int element) const {
  return first(mesh_.elements[element].region_set, false,
               [&] { return combine(centroid_, 0, mesh_.nodes_of(element), 1); });
}

int Selection::of_facet(int element, int facet) const {
  if (mesh_.elements[element].boundary_sets[facet] == Element::interior) return -1;
  return first(mesh_.elements[element].facet_set(facet), needs_name(element, facet),
               [&] { return mesh_.facet_middle(element, facet); });
}

std::vector<int> Selection::candidates(int element, int facet) const {
  const std::vector<int>& named = by_set_[mesh_.elements[element].facet_set(facet)];
  if (needs_name(element, facet)) return named;
  std::vector<int> all(named.size() + unnamed_.size());
  std::merge(named.begin(), named.end(), unnamed_.begin(), unnamed_.end(), all.begin());
  return all;
}

}  // namespace detail

using detail::Selection;

std::vector<int> Mesh::first_matches(const std::vector<Selector>& selectors) const {
  const Selection selection(*data_, selectors, Selection::Of::regions);
  std::vector<int> matches(elements());
  for (int e = 0; e < elements(); ++e) matches[e] = selection.of_element(e);
  return matches;
}

GlobalIndex Mesh::count_elements(const Selector& selector) const {
  const std::vector<int> matches = first_matches({selector});
  return static_cast<GlobalIndex>(
      communicator().sum(static_cast<double>(std::count(matches.begin(), matches.end(), 0))));
}

GlobalIndex Mesh::count_facets(const Selector& selector) const {
  const Selection selection(*data_, {selector}, Selection::Of::boundaries);
  double count = 0;
  for (int e = 0; e < elements(); ++e)
    for (int f = 0; f < data_->cell.facets; ++f)
      count += !data_->elements[e].is_inner(f) && selection.of_facet(e, f) == 0 ? 1 : 0;
  return static_cast<GlobalIndex>(communicator().sum(count));
}

Mesh Mesh::cut(const std::vector<Selector>& selectors) const {
  const Selection selection(*data_, selectors, Selection::Of::boundaries);
  std::vector<GlobalIndex> facets;  // both sides follow one, since round-off could make their tests differ
  for (int e = 0; e < elements(); ++e)
    for (int f = 0; f < data_->cell.facets; ++f)
      if (data_->elements[e].is_inner(f) && selection.of_facet(e, f) >= 0)
        facets.push_back(data_->elements[e].half_facets[f] / 2);
  facets = communicator().all_gather(facets);
  if (facets.empty()) return *this;
  std::sort(facets.begin(), facets.end());
  detail::MeshData mesh = *data_;
  const int sets = static_cast<int>(mesh.group_sets.size());
  for (std::vector<int> set : data_->group_sets) {
    set.insert(set.begin(), Selection::cut_mark);
    mesh.group_sets.push_back(set);
  }
  for (detail::Element& element : mesh.elements)
    for (int f = 0; f < data_->cell.facets; ++f)
      if (element.is_inner(f) && std::binary_search(facets.begin(), facets.end(), element.half_facets[f] / 2))
        element.boundary_sets[f] = sets + element.facet_set(f);
  return Mesh(std::move(mesh));
}

}  // namespace sbpsat
