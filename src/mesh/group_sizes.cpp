// The sizes of a mesh's regions and boundaries.
#include "mesh/element_geometry.hpp"
#include "mesh/jacobian.hpp"

namespace sbpsat {
namespace {

/// From a sum for each set of groups on this rank, to one for each group on all ranks.
std::vector<double> by_group(const detail::MeshData& mesh, const std::vector<Group>& groups,
                             const std::vector<double>& by_set) {
  std::map<int, double> by_number;
  for (std::size_t set = 0; set < by_set.size(); ++set)
    for (const int number : mesh.group_sets[set]) by_number[number] += by_set[set];
  std::vector<double> sums;
  sums.reserve(groups.size());
  for (const Group& group : groups) sums.push_back(by_number[group.number]);
  mesh.ranks.sum(sums.data(), static_cast<int>(sums.size()));
  return sums;
}

}  // namespace

std::vector<double> Mesh::region_sizes() const {
  detail::Jacobian jacobian(data_->cell, order());
  std::vector<double> sizes(data_->group_sets.size());
  for (int e = 0; e < elements(); ++e)
    sizes[data_->elements[e].region_set] += jacobian.measure(data_->nodes_of(e));
  return by_group(*data_, regions(), sizes);
}

std::vector<BoundarySize> Mesh::boundary_sizes() const {
  const ReferenceElement& rule = reference_element(Family::omega, max_degree, dimension());
  const detail::ElementGeometry geometry(*data_, rule);
  std::vector<double> outer(data_->group_sets.size()), inner = outer, areas = outer;
  for (int e = 0; e < elements(); ++e)
    for (int f = 0; f < data_->cell.facets; ++f) {
      const int set = data_->elements[e].facet_set(f);
      const bool is_inner = data_->elements[e].is_inner(f);
      const double share = is_inner ? 0.5 : 1;
      (is_inner ? inner : outer)[set] += share;
      for (int k = 0; k < rule.nodes_per_facet() && !data_->group_sets[set].empty(); ++k)
        areas[set] += share * detail::length(geometry.weighted_normal(e, f * rule.nodes_per_facet() + k));
    }
  for (std::vector<double>* sums : {&outer, &inner, &areas}) *sums = by_group(*data_, boundaries(), *sums);
  std::vector<BoundarySize> sizes(areas.size());
  for (std::size_t i = 0; i < sizes.size(); ++i)
    sizes[i] = {std::llround(outer[i]), std::llround(inner[i]), areas[i]};
  return sizes;
}

}  // namespace sbpsat
