#include "space/ordering.hpp"

#include <algorithm>
#include <climits>

#include "mesh/jacobian.hpp"

namespace sbpsat::detail {
namespace {

struct Centre {
  std::array<double, 3> point;
  int element;
  std::array<float, 3> size;  // of the element, so that cuts follow stretched elements
};
using Centres = std::vector<Centre>::iterator;

/// Cuts across the direction in which there are more elements, at a multiple of `unit`.
void bisect(Centres first, Centres last, int unit, int lanes) {
  const auto count = last - first;
  if (count <= unit) unit = lanes;
  if (count <= unit) return;
  std::array<double, 3> low = first->point, high = low, size{};
  for (auto each = first; each != last; ++each)
    for (int a = 0; a < 3; ++a) {
      low[a] = std::min(low[a], each->point[a]);
      high[a] = std::max(high[a], each->point[a]);
      size[a] += each->size[a];
    }
  int axis = 1;
  for (const int a : {0, 2})
    if ((high[a] - low[a]) * size[axis] > (high[axis] - low[axis]) * size[a]) axis = a;
  const auto middle = first + (count + unit - 1) / unit / 2 * unit;
  std::nth_element(first, middle, last,
                   [axis](const Centre& a, const Centre& b) { return a.point[axis] < b.point[axis]; });
  bisect(first, middle, unit, lanes);
  bisect(middle, last, unit, lanes);
}

}  // namespace

Ordering order_elements(const MeshData& mesh, const std::vector<int>& across, int lanes, int patch_size) {
  const int count = mesh.size();
  Ordering order;
  order.patch_size = patch_size;
  order.curved = curved_elements(mesh);
  std::vector<Centre> centres(count);
  for (int e = 0; e < count; ++e) {
    centres[e].element = e;
    for (int c = 0; c < mesh.cell.corners; ++c)
      for (int a = 0; a < mesh.cell.dimension; ++a) {
        centres[e].point[a] += along(mesh.corner(e, c), a);
        for (int other = 0; other < c; ++other)
          centres[e].size[a] +=
              static_cast<float>(std::abs(along(mesh.corner(e, c) - mesh.corner(e, other), a)));
      }
  }
  bisect(centres.begin(), centres.end(), order.patch_size, lanes);
  order.positions.resize(count);
  order.elements.reserve(count);
  for (int position = 0; position < count; ++position) order.positions[centres[position].element] = position;
  if (!mesh.cell.is_triangle()) {
    for (const Centre& centre : centres) order.elements.push_back(centre.element);
    return order;
  }

  for (int first = 0; first < count; first += order.patch_size) {
    const int last = std::min(count, first + order.patch_size);
    // Straight rim, curved rim, curved core, straight core; and then by the least other patch that it
    // touches.
    std::vector<std::pair<int, int>> rim;
    std::array<std::vector<int>, 2> core;
    for (int position = first; position < last; ++position) {
      const int e = centres[position].element;
      int reader = INT_MAX;
      for (int f = 0; f < triangle.facets; ++f) {
        const int facet = across[triangle.facet_of(e, f)],
                  other = facet < 0 ? count : order.positions[triangle.element_of(facet)];
        if (other < first || other >= last) reader = std::min(reader, other / patch_size);
      }
      if (reader == INT_MAX) {
        core[order.curved[e] ? 0 : 1].push_back(e);
      } else {
        rim.emplace_back(reader + (order.curved[e] ? count : 0), e);
      }
    }
    std::stable_sort(rim.begin(), rim.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
    for (const auto& each : rim) order.elements.push_back(each.second);
    for (const auto& kind : core) order.elements.insert(order.elements.end(), kind.begin(), kind.end());
  }
  for (int position = 0; position < count; ++position) order.positions[order.elements[position]] = position;
  return order;
}

}  // namespace sbpsat::detail
