#include "mesh/outline.hpp"

#include <algorithm>
#include <unordered_map>

#include "mesh/jacobian.hpp"

namespace sbpsat::detail {

Outline::Outline(const MeshData& mesh) {
  constexpr int curved_parts = 4;
  std::vector<Point3> places;
  for (int f = 0; f < triangle.facets; ++f)
    for (int k = 0; k <= curved_parts; ++k) {
      const Point3 start = triangle.corner_point(f), end = triangle.corner_point(triangle.facet_corner(f, 1));
      places.push_back(start + 1.0 * k / curved_parts * (end - start));
    }
  const DenseMatrix basis = lagrange(triangle, mesh.order, places);
  const std::vector<bool> curved = curved_elements(mesh);
  for (int e = 0; e < mesh.size(); ++e)
    for (int f = 0; f < triangle.facets; ++f) {
      const Element& element = mesh.elements[e];
      if (element.is_inner(f)) continue;
      const int stride = curved[e] ? 1 : curved_parts;
      const double depth = mesh.least_height(e) * stride / curved_parts;
      const auto point = [&](int k) {
        return flat(combine(basis, f * (curved_parts + 1) + k, mesh.nodes_of(e), 1));
      };
      const auto number = [&](int k) {
        return k % curved_parts == 0 ? element.corners[triangle.facet_corner(f, k / curved_parts)]
                                     : -element.half_facets[f] * curved_parts - k;
      };
      for (int k = 0; k < curved_parts; k += stride)
        segments_.push_back(
            {point(k), point(k + stride), number(k), number(k + stride), element.tag, depth, 0});
    }
  segments_ = mesh.ranks.all_gather(segments_);
  estimate_sags();
}

// A chord of length L between turns of θ sags by L θ / 8. Refining cuts a chord into collinear segments, and
// a turn of over 50° is a corner.
void Outline::estimate_sags() {
  const int count = static_cast<int>(segments_.size());
  const auto along = [&](int i) { return segments_[i].to - segments_[i].from; };
  std::unordered_multimap<GlobalIndex, int> starting;
  for (int i = 0; i < count; ++i) starting.emplace(segments_[i].first, i);
  std::vector<int> next(count, -1), chord_of(count, -1);
  std::vector<double> deflection(count, 0.87);
  std::vector<bool> continues(count);
  for (int i = 0; i < count; ++i) {
    auto [entry, last] = starting.equal_range(segments_[i].last);
    for (int tries = 0; entry != last && tries < 8; ++entry, ++tries) {
      const int j = entry->second;
      const double angle = std::abs(std::atan2(cross(along(i), along(j)), dot(along(i), along(j))));
      if (angle > deflection[i] || length(segments_[j].from - segments_[i].to) > 1e-6 * length(along(i)))
        continue;
      deflection[i] = angle;
      next[i] = j;
    }
    if (deflection[i] < 1e-7) continues[next[i]] = true;
  }
  struct Chord {
    double length = 0, sag = 0;
    int last = 0;
  };
  std::vector<Chord> chords;
  for (int first = 0; first < count; ++first) {
    if (continues[first]) continue;
    Chord& chord = chords.emplace_back();
    for (int i = first; i >= 0 && chord_of[i] < 0; i = deflection[i] < 1e-7 ? next[i] : -1) {
      chord_of[i] = static_cast<int>(chords.size()) - 1;
      chord = {chord.length + length(along(i)), 0, i};
    }
  }
  for (Chord& chord : chords) {
    if (next[chord.last] < 0 || chord_of[next[chord.last]] < 0) continue;
    Chord& after = chords[chord_of[next[chord.last]]];
    const double span =
        2 * std::min(chord.length, after.length);  // a long side is not a chord of a small arc
    for (Chord* each : {&chord, &after})
      each->sag = std::max(each->sag, std::min(each->length, span) * deflection[chord.last] / 8);
  }
  for (int i = 0; i < count; ++i) segments_[i].sag = chord_of[i] < 0 ? 0 : chords[chord_of[i]].sag;
}

Outline::Nearest Outline::nearest(Point3 where) const {
  const Point point = flat(where);
  Nearest best;
  for (const Segment& segment : segments_) {
    const Point along = segment.to - segment.from;
    const Point foot =
        segment.from + std::clamp(dot(point - segment.from, along) / dot(along, along), 0.0, 1.0) * along;
    if (length(point - foot) < best.distance)
      best = {solid(foot), length(point - foot), segment.sag + 1e-6 * length(along)};
  }
  return best;
}

}  // namespace sbpsat::detail
