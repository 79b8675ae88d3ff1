// Joins boundary facets that a map takes to each other.
#include <algorithm>
#include <optional>
#include <unordered_map>

#include "mesh/mesh_data.hpp"
#include "support/disjoint_sets.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using namespace detail;

struct OpenFacet {
  GlobalIndex half_edge;
  std::array<GlobalIndex, 2> corners;
  Point from, middle, to;
};
using FacetPairs = std::vector<std::pair<OpenFacet, OpenFacet>>;

/// Sorts points along a direction that no mesh is likely to follow.
double sweep_position(Point point) { return 0.8414709848 * point.x + 0.5403023059 * point.y; }

/// The selected facets of all ranks, in sweep order.
std::vector<OpenFacet> open_facets(const MeshData& mesh, const Selector& selector) {
  const Selection selection(mesh, selector, Selection::Of::boundaries);
  const DenseMatrix middles = lagrange(mesh.order, {{0, -1}, {0, 0}, {-1, 0}});
  std::vector<OpenFacet> facets;
  for (int e = 0; e < mesh.size(); ++e)
    for (int f = 0; f < 3; ++f) {
      if (!selection.has_facet(e, f)) continue;
      const Element& element = mesh.elements[e];
      facets.push_back({element.half_edges[f],
                        {element.corners[f], element.corners[(f + 1) % 3]},
                        mesh.corner(e, f),
                        combine(middles, f, mesh.nodes_of(e), 1),
                        mesh.corner(e, f + 1)});
    }
  facets = mesh.ranks.all_gather(facets);
  std::sort(facets.begin(), facets.end(), [](const OpenFacet& a, const OpenFacet& b) {
    return sweep_position(a.middle) < sweep_position(b.middle);
  });
  return facets;
}

/// Pairs each of `sources` with the target that a map takes it to, and that runs the other way.
void add_images(const std::vector<OpenFacet>& sources, const std::vector<OpenFacet>& targets,
                const std::vector<AffineMap>& maps, FacetPairs& pairs) {
  for (const AffineMap& map : maps) {
    const auto image = [&](Point p) { return Point{dot(map.x, p), dot(map.y, p)} + map.shift; };
    for (const OpenFacet& source : sources) {
      const double tolerance = 1e-6 * length(source.to - source.from),
                   position = sweep_position(image(source.middle));
      const auto meets = [&](Point p, Point q) { return length(image(p) - q) <= tolerance; };
      auto target = std::partition_point(targets.begin(), targets.end(), [&](const OpenFacet& facet) {
        return sweep_position(facet.middle) < position - tolerance;
      });
      for (; target != targets.end() && sweep_position(target->middle) <= position + tolerance; ++target)
        if (target->half_edge != source.half_edge && meets(source.from, target->to) &&
            meets(source.to, target->from) && meets(source.middle, target->middle))
          pairs.emplace_back(source, *target);
    }
  }
}

/// The first facet that is in no pair, if any.
std::optional<OpenFacet> find_unpaired(const std::vector<OpenFacet>& facets, const FacetPairs& pairs) {
  std::unordered_map<GlobalIndex, bool> paired;
  for (const auto& [a, b] : pairs) paired[a.half_edge] = paired[b.half_edge] = true;
  for (const OpenFacet& facet : facets)
    if (!paired[facet.half_edge]) return facet;
  return std::nullopt;
}

Point mean_midpoint(const std::vector<OpenFacet>& facets) {
  Point sum;
  for (const OpenFacet& facet : facets) sum = sum + (facet.middle - facets[0].middle);
  return facets[0].middle + 1.0 / static_cast<double>(facets.size()) * sum;
}

MeshData glue(MeshData mesh, const FacetPairs& pairs) {
  DisjointSets vertices;
  std::unordered_map<GlobalIndex, GlobalIndex> joined;
  for (const auto& [a, b] : pairs) {
    if (joined.count(a.half_edge) + joined.count(b.half_edge) > 0) continue;
    joined[a.half_edge] = a.half_edge;
    joined[b.half_edge] = a.half_edge % 2 == 0 ? a.half_edge + 1 : a.half_edge - 1;
    vertices.join(a.corners[0], b.corners[1]);
    vertices.join(a.corners[1], b.corners[0]);
  }
  for (Element& element : mesh.elements)
    for (int f = 0; f < 3; ++f) {
      element.corners[f] = vertices.find(element.corners[f]);
      if (element.boundary_sets[f] == Element::interior) continue;
      if (const auto entry = joined.find(element.half_edges[f]); entry != joined.end()) {
        element.half_edges[f] = entry->second;
        element.boundary_sets[f] = Element::interior;
      }
    }
  return mesh;
}

}  // namespace

Mesh Mesh::periodic(const Selector& one, const Selector& other) const {
  const auto first = open_facets(*data_, one), second = open_facets(*data_, other);
  if (first.empty() || first.size() != second.size())
    refuse("periodic boundaries need the same number of boundary facets, and at least one; these have ",
           first.size(), " and ", second.size());
  FacetPairs pairs;
  add_images(first, second, data_->periodic_maps, pairs);
  add_images(second, first, data_->periodic_maps, pairs);
  if (find_unpaired(first, pairs)) {
    pairs.clear();
    AffineMap translation;
    translation.shift = mean_midpoint(second) - mean_midpoint(first);
    add_images(first, second, {translation}, pairs);
  }
  if (const auto alone = find_unpaired(first, pairs))
    refuse("the periodic facet near ", alone->middle,
           " has no partner: neither a translation nor the mesh's $Periodic section takes it to a facet of "
           "the other boundary");
  return Mesh(glue(*data_, pairs));
}

Mesh Mesh::periodic() const {
  const auto facets = open_facets(*data_, everywhere());
  FacetPairs pairs;
  add_images(facets, facets, data_->periodic_maps, pairs);
  if (pairs.empty()) refuse("the mesh has no $Periodic section that joins two boundary facets");
  return Mesh(glue(*data_, pairs));
}

}  // namespace sbpsat
