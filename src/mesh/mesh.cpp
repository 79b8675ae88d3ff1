// What can be asked of a mesh.
#include <sbpsat/text.hpp>

#include <algorithm>

#include "mesh/mesh_data.hpp"
#include "support/message.hpp"

namespace sbpsat {

Mesh::Mesh(detail::MeshData&& data) : data_(std::make_shared<const detail::MeshData>(std::move(data))) {}

int Mesh::order() const { return data_->order; }
int Mesh::elements() const { return data_->size(); }
GlobalIndex Mesh::global_elements() const { return data_->global_elements; }
GlobalIndex Mesh::global_number(int element) const { return data_->elements.at(element).number; }
const Communicator& Mesh::communicator() const { return data_->ranks; }
const std::vector<Group>& Mesh::regions() const { return data_->regions; }
const std::vector<Group>& Mesh::boundaries() const { return data_->boundaries; }

int Mesh::region(int element) const {
  const auto& groups = data_->group_sets[data_->elements.at(element).region_set];
  return groups.empty() ? 0 : groups.front();
}

Point Mesh::map(int element, Point reference) const {
  if (element < 0 || element >= elements())
    detail::refuse("there is no element ", element, " among ", elements());
  return detail::combine(detail::lagrange(order(), {reference}), 0, data_->nodes_of(element), 1);
}

GlobalIndex Mesh::count_elements(const Selector& selector) const {
  const detail::Selection selection(*data_, selector, detail::Selection::Of::regions);
  double count = 0;
  for (int e = 0; e < elements(); ++e) count += selection.has_element(e) ? 1 : 0;
  return static_cast<GlobalIndex>(communicator().sum(count));
}

GlobalIndex Mesh::count_facets(const Selector& selector) const {
  const detail::Selection selection(*data_, selector, detail::Selection::Of::boundaries);
  double count = 0;
  for (int facet = 0; facet < 3 * elements(); ++facet)
    count += selection.has_facet(facet / 3, facet % 3) ? 1 : 0;
  return static_cast<GlobalIndex>(communicator().sum(count));
}

namespace detail {

std::string MeshData::describe(int element) const {
  const Point centre = 1.0 / 3 * (corner(element, 0) + corner(element, 1) + corner(element, 2));
  return message("element ", elements[element].tag, ", near ", centre);
}

std::vector<int> facet_neighbours(const MeshData& mesh) {
  std::vector<int> across(3 * mesh.elements.size(), boundary_facet);
  std::vector<std::pair<GlobalIndex, int>> sides;
  sides.reserve(across.size());
  for (int facet = 0; facet < 3 * mesh.size(); ++facet) {
    const Element& element = mesh.elements[facet / 3];
    if (element.boundary_sets[facet % 3] != Element::interior) continue;
    across[facet] = remote_facet;
    sides.emplace_back(element.half_edges[facet % 3] / 2, facet);
  }
  std::sort(sides.begin(), sides.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
  for (std::size_t i = 1; i < sides.size(); ++i) {
    if (sides[i].first != sides[i - 1].first) continue;
    across[sides[i].second] = sides[i - 1].second;
    across[sides[i - 1].second] = sides[i].second;
  }
  return across;
}

Selection::Selection(const MeshData& mesh, const Selector& selector, Of what)
    : mesh_(mesh),
      test_(selector.test),
      test_points_(lagrange(mesh.order, {{0, -1}, {0, 0}, {-1, 0}, {-1.0 / 3, -1.0 / 3}})) {
  const std::string kind = what == Of::regions ? "region" : "boundary";
  std::vector<std::string> names, numbers;
  std::vector<int> named;
  for (const Group& group : what == Of::regions ? mesh.regions : mesh.boundaries) {
    numbers.push_back(std::to_string(group.number));
    if (group.name.empty()) continue;
    names.push_back(group.name);
    named.push_back(group.number);
  }
  std::vector<int> wanted = selector.numbers;
  for (const int number : wanted) find_name(std::to_string(number), numbers, kind + " number");
  for (const std::string& name : selector.names) {
    const std::string& found = names[find_name(name, names, kind + " name")];
    for (std::size_t i = 0; i < names.size(); ++i)
      if (names[i] == found) wanted.push_back(named[i]);
  }
  for (const auto& set : mesh.group_sets)
    sets_.push_back(wanted.empty() ||
                    std::find_first_of(set.begin(), set.end(), wanted.begin(), wanted.end()) != set.end());
}

bool Selection::has_element(int element) const {
  return sets_[mesh_.elements[element].region_set] &&
         (!test_ || test_(combine(test_points_, 3, mesh_.nodes_of(element), 1)));
}

bool Selection::has_facet(int element, int facet) const {
  const int set = mesh_.elements[element].boundary_sets[facet];
  return set != Element::interior && sets_[set] &&
         (!test_ || test_(combine(test_points_, facet, mesh_.nodes_of(element), 1)));
}

}  // namespace detail
}  // namespace sbpsat
