#include "case/model/sites.hpp"

#include <utility>

namespace sbpsat::cases {

expression::Extent empty_box() {
  return {{HUGE_VAL, -HUGE_VAL}, {HUGE_VAL, -HUGE_VAL}, {}, {HUGE_VAL, -HUGE_VAL}};
}

void extend(expression::Extent& box, Point3 point, double margin) {
  box.x = hull(box.x, {point.x - margin, point.x + margin});
  box.y = hull(box.y, {point.y - margin, point.y + margin});
  box.z = hull(box.z, {point.z - margin, point.z + margin});
}

Cluster::Cluster(const Mesh& mesh, Sites::iterator begin, Sites::iterator end)
    : first(begin), last(end), box(empty_box()) {
  using namespace detail;
  const Simplex cell{mesh.dimension()};
  for (auto site = first; site != last; ++site) {
    const int count = site->corners(cell);
    std::array<Point3, max_corners> corners;
    for (int k = 0; k < count; ++k) corners[k] = mesh.corner3(site->element, site->corner(cell, k));
    const Point3 a = corners[1] - corners[0], b = corners[2] - corners[0], c = corners[3] - corners[0];
    measure += count == 2   ? length(a)
               : count == 3 ? length(cross(a, b)) / 2
                            : std::abs(dot(cross(a, b), c)) / 6;
    const double margin = mesh.order() > 1 ? 0.1 * (std::abs(a.x) + std::abs(a.y) + std::abs(a.z)) : 0;
    for (int k = 0; k < count; ++k) extend(box, corners[k], margin);
  }
}

Cluster ClusterTree::of(Sites::iterator begin, Sites::iterator end) {
  if (end - begin <= 64 || begin->facet >= 0) return {mesh_, begin, end};
  if (const auto kept = large_.find({begin, end}); kept != large_.end()) return kept->second;
  const auto middle = begin + (end - begin) / 2;
  Cluster sum = of(begin, middle);
  const Cluster rest = of(middle, end);
  sum.last = end;
  sum.measure += rest.measure;
  for (const auto axis : {&expression::Extent::x, &expression::Extent::y, &expression::Extent::z})
    sum.box.*axis = hull(sum.box.*axis, rest.box.*axis);
  return large_.emplace(std::pair(begin, end), sum).first->second;
}

std::array<Cluster, 2> ClusterTree::halves(const Cluster& cluster) {
  const auto& [first, last, box, measure] = cluster;
  const auto middle = first + (last - first) / 2;
  const int axis = box.z.width() > std::max(box.x.width(), box.y.width()) ? 2
                   : box.x.width() > box.y.width()                        ? 0
                                                                          : 1;
  const auto position = [&](Site site) {
    return detail::along(mesh_.corner3(site.element, site.corner(detail::Simplex{mesh_.dimension()}, 0)),
                         axis);
  };
  if (first->facet >= 0)
    std::nth_element(first, middle, last, [&](Site a, Site b) { return position(a) < position(b); });
  return {of(first, middle), of(middle, last)};
}

std::vector<expression::Extent> cover(const Mesh& mesh, Sites sites) {
  if (sites.empty()) return {};
  ClusterTree tree(mesh);
  std::vector<Cluster> clusters{tree.of(sites.begin(), sites.end())};
  for (int level = 0; level < 5; ++level)
    for (const Cluster& cluster : std::exchange(clusters, {}))
      if (cluster.last - cluster.first == 1) {
        clusters.push_back(cluster);
      } else {
        for (const Cluster& half : tree.halves(cluster)) clusters.push_back(half);
      }
  std::vector<expression::Extent> boxes;
  boxes.reserve(clusters.size());
  for (const Cluster& cluster : clusters) boxes.push_back(cluster.box);
  return boxes;
}

}  // namespace sbpsat::cases
