// Joins boundary facets that a map takes to each other.
#include <algorithm>
#include <optional>
#include <unordered_map>

#include "mesh/selection.hpp"
#include "support/disjoint_sets.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using namespace detail;

/// Its corners are in the order on which the sides of a facet agree.
struct OpenFacet {
  GlobalIndex half_facet;
  std::array<GlobalIndex, 3> corners, edges;  ///< a face's edges run from each corner to the next
  std::array<Point3, 3> points;
  Point3 middle, normal;
};
struct FacetPair {
  OpenFacet source, target;
  Orientation images;  ///< the target's corner for each of the source's
};
using FacetPairs = std::vector<FacetPair>;

/// Sorts points along a direction that no mesh is likely to follow.
double sweep_position(Point3 point) { return dot(point, {0.7384602626, 0.4741598818, 0.4794255386}); }

OpenFacet open_facet(const MeshData& mesh, int e, int f) {
  OpenFacet facet{mesh.elements[e].half_facets[f], {}, {}, {}, mesh.facet_middle(e, f),
                  mesh.chord_normal(e, f)};
  Orientation own{};
  for (int k = 0; k < mesh.cell.dimension; ++k)
    own[orientations[mesh.orientation(e, f)][k]] = mesh.cell.facet_corner(f, k);
  for (int k = 0; k < mesh.cell.dimension; ++k) {
    facet.corners[k] = mesh.elements[e].corners[own[k]];
    facet.points[k] = mesh.corner(e, own[k]);
    if (!mesh.cell.is_triangle()) facet.edges[k] = directed_edge(mesh.edges[e], own[k], own[(k + 1) % 3]);
  }
  return facet;
}

/// The selected facets of all ranks, in sweep order.
std::vector<OpenFacet> open_facets(const MeshData& mesh, const Selector& selector) {
  const Selection selection(mesh, {selector}, Selection::Of::boundaries);
  std::vector<OpenFacet> facets;
  for (int e = 0; e < mesh.size(); ++e)
    for (int f = 0; f < mesh.cell.facets; ++f)
      if (!mesh.elements[e].is_inner(f) && selection.of_facet(e, f) >= 0)
        facets.push_back(open_facet(mesh, e, f));
  facets = mesh.ranks.all_gather(facets);
  std::sort(facets.begin(), facets.end(), [](const OpenFacet& a, const OpenFacet& b) {
    return sweep_position(a.middle) < sweep_position(b.middle);
  });
  return facets;
}

/// Pairs each of `sources` with the target that a map takes it to, and that faces the other way.
void add_images(Simplex cell, const std::vector<OpenFacet>& sources, const std::vector<OpenFacet>& targets,
                const std::vector<AffineMap3>& maps, FacetPairs& pairs) {
  for (const AffineMap3& map : maps) {
    const auto turned = [&](Point3 p) { return Point3{dot(map.x, p), dot(map.y, p), dot(map.z, p)}; };
    for (const OpenFacet& source : sources) {
      const double tolerance = 1e-6 * length(source.points[1] - source.points[0]),
                   position = sweep_position(turned(source.middle) + map.shift);
      const auto meets = [&](Point3 p, Point3 q) { return length(turned(p) + map.shift - q) <= tolerance; };
      auto target = std::partition_point(targets.begin(), targets.end(), [&](const OpenFacet& facet) {
        return sweep_position(facet.middle) < position - tolerance;
      });
      for (; target != targets.end() && sweep_position(target->middle) <= position + tolerance; ++target) {
        if (target->half_facet == source.half_facet || !meets(source.middle, target->middle) ||
            dot(turned(source.normal), target->normal) >= 0)
          continue;
        for (int orientation = 0; orientation < cell.facet_orientations; ++orientation) {
          bool fits = true;
          for (int k = 0; k < cell.dimension; ++k)
            fits = fits && meets(source.points[k], target->points[orientations[orientation][k]]);
          if (fits) pairs.push_back({source, *target, orientations[orientation]});
        }
      }
    }
  }
}

/// The first facet that is in no pair, if any.
std::optional<OpenFacet> find_unpaired(const std::vector<OpenFacet>& facets, const FacetPairs& pairs) {
  std::unordered_map<GlobalIndex, bool> paired;
  for (const FacetPair& pair : pairs) paired[pair.source.half_facet] = paired[pair.target.half_facet] = true;
  for (const OpenFacet& facet : facets)
    if (!paired[facet.half_facet]) return facet;
  return std::nullopt;
}

Point3 mean_midpoint(const std::vector<OpenFacet>& facets) {
  Point3 sum;
  for (const OpenFacet& facet : facets) sum = sum + (facet.middle - facets[0].middle);
  return facets[0].middle + 1.0 / static_cast<double>(facets.size()) * sum;
}

GlobalIndex other_half(GlobalIndex half) { return half % 2 == 0 ? half + 1 : half - 1; }

void join_edges(const FacetPair& pair, DisjointSets& edges) {
  for (int k = 0; k < 3; ++k) {
    const int from = pair.images[k], to = pair.images[(k + 1) % 3];
    const GlobalIndex image =
        to == (from + 1) % 3 ? pair.target.edges[from] : other_half(pair.target.edges[to]);
    edges.join(pair.source.edges[k], image);
    edges.join(other_half(pair.source.edges[k]), other_half(image));
  }
}

MeshData glue(MeshData mesh, const FacetPairs& pairs) {
  struct Joined {
    GlobalIndex half_facet;
    Orientation places;  ///< the new agreed place of each corner, by its old one
  };
  DisjointSets vertices, edges;
  std::unordered_map<GlobalIndex, Joined> joined;
  for (const FacetPair& pair : pairs) {
    const OpenFacet &a = pair.source, &b = pair.target;
    if (joined.count(a.half_facet) + joined.count(b.half_facet) > 0) continue;
    joined[a.half_facet] = {a.half_facet, orientations[0]};
    Joined& other = joined[b.half_facet] = {other_half(a.half_facet), orientations[0]};
    for (int k = 0; k < mesh.cell.dimension; ++k) {
      vertices.join(a.corners[k], b.corners[pair.images[k]]);
      other.places[pair.images[k]] = k;
    }
    if (!mesh.cell.is_triangle()) join_edges(pair, edges);
  }
  for (Element& element : mesh.elements)
    for (int f = 0; f < mesh.cell.facets; ++f) {
      element.corners[f] = vertices.find(element.corners[f]);
      if (element.is_inner(f)) continue;
      if (const auto entry = joined.find(element.half_facets[f]); entry != joined.end()) {
        const Orientation &old = orientations[element.face_orientations[f]], &places = entry->second.places;
        element.half_facets[f] = entry->second.half_facet;
        element.face_orientations[f] =
            static_cast<std::uint8_t>(orientation_number({places[old[0]], places[old[1]], places[old[2]]}));
        element.boundary_sets[f] = Element::interior;
      }
    }
  for (Edges& own : mesh.edges)
    for (GlobalIndex& edge : own) edge = edges.find(edge);
  return mesh;
}

}  // namespace

Mesh Mesh::periodic(const Selector& one, const Selector& other) const {
  const auto first = open_facets(*data_, one), second = open_facets(*data_, other);
  if (first.empty() || first.size() != second.size())
    refuse("periodic boundaries need the same number of boundary facets, and at least one; these have ",
           first.size(), " and ", second.size());
  FacetPairs pairs;
  add_images(data_->cell, first, second, data_->periodic_maps, pairs);
  add_images(data_->cell, second, first, data_->periodic_maps, pairs);
  if (find_unpaired(first, pairs)) {
    pairs.clear();
    AffineMap3 translation;
    translation.shift = mean_midpoint(second) - mean_midpoint(first);
    add_images(data_->cell, first, second, {translation}, pairs);
  }
  if (const auto alone = find_unpaired(first, pairs))
    refuse("the periodic facet near ", data_->show(alone->middle),
           " has no partner: neither a translation nor the mesh's $Periodic section takes it to a facet of "
           "the other boundary");
  return Mesh(glue(*data_, pairs));
}

Mesh Mesh::periodic() const {
  const auto facets = open_facets(*data_, everywhere());
  FacetPairs pairs;
  add_images(data_->cell, facets, facets, data_->periodic_maps, pairs);
  if (pairs.empty()) refuse("the mesh has no $Periodic section that joins two boundary facets");
  return Mesh(glue(*data_, pairs));
}

}  // namespace sbpsat
