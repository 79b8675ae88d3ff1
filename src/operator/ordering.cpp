#include "operator/ordering.hpp"

#include <algorithm>
#include <tuple>

#include "mesh/jacobian.hpp"

namespace sbpsat::detail {
namespace {

struct Centre {
  Point point;
  int element;
  float width, height;  // of the element, so that cuts follow stretched elements
};
using Centres = std::vector<Centre>::iterator;

/// Cuts across the direction in which there are more elements, at a multiple of `unit`.
void bisect(Centres first, Centres last, int unit, int lanes) {
  const auto count = last - first;
  if (count <= unit) unit = lanes;
  if (count <= unit) return;
  Point low = first->point, high = low, size;
  for (auto each = first; each != last; ++each) {
    low = {std::min(low.x, each->point.x), std::min(low.y, each->point.y)};
    high = {std::max(high.x, each->point.x), std::max(high.y, each->point.y)};
    size = size + Point{each->width, each->height};
  }
  const double Point::*axis = (high.x - low.x) * size.y > (high.y - low.y) * size.x ? &Point::x : &Point::y;
  const auto middle = first + (count + unit - 1) / unit / 2 * unit;
  std::nth_element(first, middle, last,
                   [axis](const Centre& a, const Centre& b) { return a.point.*axis < b.point.*axis; });
  bisect(first, middle, unit, lanes);
  bisect(middle, last, unit, lanes);
}

}  // namespace

Ordering order_elements(const MeshData& mesh, const std::vector<int>& across, int lanes, int max_patch_size) {
  const int count = mesh.size();
  Ordering order;
  // A small mesh still gets enough patches for many threads.
  order.patch_size = (std::clamp(count / 128, 32, max_patch_size) + lanes - 1) / lanes * lanes;
  const Jacobian jacobian(mesh.order);
  std::vector<Centre> centres(count);
  for (int e = 0; e < count; ++e) {
    const Point a = mesh.corner(e, 0), b = mesh.corner(e, 1), c = mesh.corner(e, 2);
    centres[e] = {a + b + c, e,
                  static_cast<float>(std::abs(b.x - a.x) + std::abs(c.x - a.x) + std::abs(c.x - b.x)),
                  static_cast<float>(std::abs(b.y - a.y) + std::abs(c.y - a.y) + std::abs(c.y - b.y))};
    order.curved.push_back(!jacobian.is_straight(mesh.nodes_of(e)));
  }
  bisect(centres.begin(), centres.end(), order.patch_size, lanes);
  order.positions.resize(count);
  order.elements.reserve(count);
  for (int position = 0; position < count; ++position) order.positions[centres[position].element] = position;

  for (int first = 0; first < count; first += order.patch_size) {
    const int last = std::min(count, first + order.patch_size);
    std::array<std::vector<int>, 4> kinds;  // straight rim, curved rim, curved core, straight core
    for (int position = first; position < last; ++position) {
      const int e = centres[position].element;
      const bool on_rim = std::any_of(&across[3 * e], &across[3 * e] + 3, [&](int facet) {
        return facet < 0 || order.positions[facet / 3] < first || order.positions[facet / 3] >= last;
      });
      kinds[order.curved[e] ? (on_rim ? 1 : 2) : (on_rim ? 0 : 3)].push_back(e);
    }
    order.rim_sizes.push_back(static_cast<int>(kinds[0].size() + kinds[1].size()));
    for (const auto& kind : kinds) order.elements.insert(order.elements.end(), kind.begin(), kind.end());
  }
  for (int position = 0; position < count; ++position) order.positions[order.elements[position]] = position;
  return order;
}

}  // namespace sbpsat::detail
