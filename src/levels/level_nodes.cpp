#include "levels/level_nodes.hpp"

#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

/// Where each use is, in the blocks.
std::vector<int> entries_of_uses(int elements, int each) {
  const int lanes = levels::lanes();
  std::vector<int> entries(static_cast<std::size_t>(elements) * each);
  for (int position = 0; position < elements; ++position)
    for (int i = 0, first = static_cast<int>(levels::blocked(lanes, each, position)); i < each; ++i)
      entries[position * each + i] = first + i * lanes;
  return entries;
}

int padded_size(const ContinuousNodes& nodes) {
  const std::size_t block = static_cast<std::size_t>(levels::lanes()) * nodes.per_element;
  return static_cast<int>((nodes.uses.size() + block - 1) / block * block);
}

SparseRows sums_of_uses(const ContinuousNodes& nodes, const std::vector<int>& entries) {
  SparseRows rows{padded_size(nodes), nodes.starts, nodes.uses, {}};
  for (int& use : rows.indices) use = entries[use];
  return rows;
}

}  // namespace

LevelNodes::LevelNodes(const ExecutionSpace& exec, const ContinuousNodes& nodes)
    : LevelNodes(
          exec, nodes,
          entries_of_uses(static_cast<int>(nodes.uses.size()) / nodes.per_element, nodes.per_element)) {}

LevelNodes::LevelNodes(const ExecutionSpace& exec, const ContinuousNodes& nodes,
                       const std::vector<int>& entries)
    : per_element(nodes.per_element),
      elements(static_cast<int>(entries.size()) / per_element),
      size(nodes.size),
      contributions(allocate<double>(exec, "sbpsat::Multigrid::contributions", padded_size(nodes) + 1)),
      uses_(exec, sums_of_uses(nodes, entries)) {
  std::vector<int> of_elements(contributions.size());
  for (std::size_t use = 0; use < entries.size(); ++use) of_elements[entries[use]] = nodes.of_elements[use];
  of_elements_ = upload(exec, "sbpsat::Multigrid::nodes", of_elements);
}

levels::Product LevelNodes::sums(double factor) const {
  levels::Product product = uses_.times(contributions);
  product.scale = factor;
  return product;
}

}  // namespace sbpsat::detail
