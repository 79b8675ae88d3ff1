#include "case/goal/hot_spots.hpp"

#include <algorithm>
#include <set>
#include <unordered_map>

#include "reference/simplex.hpp"

namespace sbpsat::cases {

double longest_edge(const Mesh& mesh, int element) {
  using namespace detail;
  double longest = 0;
  for (const auto [a, b] : tetrahedron_edges)
    if (b <= mesh.dimension())
      longest = std::max(longest, length(mesh.corner3(element, a) - mesh.corner3(element, b)));
  return longest;
}

double extent_of(const Mesh& mesh) {
  double extent = 0;
  for (int e = 0; e < mesh.elements(); ++e) extent = std::max(extent, detail::length(mesh.corner3(e, 0)));
  return mesh.communicator().max(extent);
}

std::vector<int> hot_corners(const Mesh& mesh, const std::vector<double>& errors, std::size_t most) {
  const Communicator& ranks = mesh.communicator();
  const int corners = mesh.dimension() + 1;
  double mean = 0;
  for (const double error : errors) mean += error;
  mean = ranks.sum(mean) / static_cast<double>(mesh.global_elements());
  struct Hot {
    std::array<GlobalIndex, 4> vertices;
    double error;
  };
  std::vector<Hot> hot;
  for (int e = 0; e < mesh.elements(); ++e) {
    if (!(errors[e] > mean)) continue;
    Hot& own = hot.emplace_back(Hot{{}, errors[e]});
    for (int c = 0; c < corners; ++c) own.vertices[c] = mesh.vertex(e, c);
  }
  hot = ranks.all_gather(hot);
  std::unordered_map<GlobalIndex, double> patches;
  for (const Hot& each : hot)
    for (int c = 0; c < corners; ++c) patches[each.vertices[c]] += each.error;

  // A vertex counts if no neighbour is hotter, and it has several times what a patch has on the mean.
  std::set<GlobalIndex> outdone;
  for (const Hot& each : hot)
    for (int a = 0; a < corners; ++a)
      for (int b = 0; b < corners; ++b)
        if (patches[each.vertices[a]] * (1 + 1e-6) < patches[each.vertices[b]])
          outdone.insert(each.vertices[a]);
  const double least =
      std::min(3.0 * (mesh.dimension() == 2 ? 6 : 24), 0.25 * static_cast<double>(mesh.global_elements())) *
      mean;
  std::vector<std::pair<double, GlobalIndex>> peaks;
  for (const auto& [vertex, sum] : patches)
    if (sum > least && outdone.count(vertex) == 0) peaks.emplace_back(sum, vertex);
  std::sort(peaks.rbegin(), peaks.rend());
  std::set<GlobalIndex> chosen;
  for (std::size_t i = 0; i < std::min(most, peaks.size()); ++i) chosen.insert(peaks[i].second);

  std::vector<int> which(mesh.elements(), -1);
  for (int e = 0; e < mesh.elements() && !chosen.empty(); ++e)
    for (int c = 0; c < corners; ++c)
      if (chosen.count(mesh.vertex(e, c)) > 0) which[e] = c;
  return which;
}

}  // namespace sbpsat::cases
