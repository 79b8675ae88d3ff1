// The mesh with the fewest elements for an error gives each the same share. So every element above a
// threshold is bisected until its parts are expected to fall below it. Where the solution is smooth a share
// goes as h^(2p + d). One that has been seen to fall far slower belongs to a singular point, and the mesh is
// graded towards that.
#include "case/goal/marking.hpp"

#include <algorithm>
#include <map>

#include "case/goal/hot_spots.hpp"
#include "reference/simplex.hpp"

namespace sbpsat::cases {
namespace {

int bisections_of(const ElementOrigin& origin, int dimension) {
  using namespace detail;
  const auto side = [&](int c) { return 0.5 * (origin.corners[c] - origin.corners[0]); };
  return static_cast<int>(std::lround(
      -std::log2(Frame{side(1), side(2), dimension == 2 ? Point3{0, 0, 1} : side(3)}.jacobian())));
}

}  // namespace

void Marking::observe(const Mesh& mesh, const std::vector<double>& shares) {
  const Communicator& ranks = mesh.communicator();
  if (mesh_) {
    earlier_ = ranks.all_gather(own_);
    std::sort(earlier_.begin(), earlier_.end(),
              [](const Record& a, const Record& b) { return a.number < b.number; });
  }
  mesh_ = mesh;
  const double extent = extent_of(mesh);
  struct Worst {
    double share = -1, size = 0;
    Point3 place;
  } worst;
  own_.clear();
  is_frozen_.clear();
  std::array<double, 2> sums{};
  for (int e = 0; e < mesh.elements(); ++e) {
    Record& record = own_.emplace_back(Record{mesh.global_number(e), std::abs(shares[e]), 0});
    if (!origins_.empty()) {
      const Record& parent = earlier_[origins_[e].parent];
      const int count = bisections_of(origins_[e], mesh.dimension());
      record.decay = count == 0 ? parent.decay : std::pow(parent.share / record.share, 1.0 / count);
    }
    const double size = longest_edge(mesh, e);
    is_frozen_.push_back(is_least(mesh, e, extent));
    sums = {sums[0] + record.share, sums[1] + (is_frozen_.back() ? record.share : 0)};
    if (record.share > worst.share)
      worst = {record.share, size, mesh.map3(e, detail::Simplex{mesh.dimension()}.centre())};
  }
  ranks.sum(sums.data(), 2);
  total_ = sums[0];
  frozen_ = sums[1];
  for (const Worst& each : ranks.all_gather(std::vector{worst}))
    if (each.share > worst.share || (each.share == worst.share && ranks.size() > 1)) worst = each;
  worst_size_ = worst.size;
  worst_place_ = worst.place;
}

// At a re-entrant corner a share falls by 1.6 in each bisection, and on a smooth solution by 3 or more. A
// share that is less than the mean may just have been small by chance before.
bool Marking::is_singular(int element) const {
  const Record& record = own_[element];
  return record.decay > 0 && record.decay < 2.2 &&
         record.share * static_cast<double>(mesh_->global_elements()) > 10 * total_;
}

std::pair<int, double> Marking::plan(int element, double threshold) const {
  const Record& record = own_[element];
  if (record.share <= threshold || is_frozen_[element]) return {0, record.share};
  const int dimension = mesh_->dimension();
  const bool grades = is_singular(element);
  const double decay = grades ? std::max(record.decay, 1.5) : std::exp2(1 + 2.0 * degree_ / dimension);
  // A rate is trusted for one halving of the size, or for three where grading makes each cost only a few
  // elements.
  const int times =
      static_cast<int>(std::clamp(std::ceil(std::log(record.share / threshold) / std::log(decay)), 1.0,
                                  (grades ? 3.0 : 1.0) * dimension));
  return {times, record.share * std::pow((grades ? 1 : 2) / decay, times)};
}

Marks Marking::marks(double target) const {
  const Mesh& mesh = *mesh_;
  const Communicator& ranks = mesh.communicator();
  double low = target / 2 / static_cast<double>(mesh.global_elements()), high = total_;
  for (int halving = 0; halving < 16; ++halving) {
    const double threshold = std::sqrt(low) * std::sqrt(high);
    double expected = 0;
    for (int e = 0; e < mesh.elements(); ++e) expected += plan(e, threshold).second;
    (ranks.sum(expected) > target ? high : low) = threshold;
  }

  struct AtVertex {
    GlobalIndex vertex;
    double share;
  };
  std::vector<AtVertex> around;
  for (int e = 0; e < mesh.elements(); ++e)
    for (int c = 0; c <= mesh.dimension() && is_singular(e); ++c)
      around.push_back({mesh.vertex(e, c), own_[e].share});
  std::map<GlobalIndex, double> patches;
  for (const AtVertex& each : ranks.all_gather(around)) patches[each.vertex] += each.share;

  Marks out{std::vector<int>(mesh.elements()), std::vector<std::array<int, 4>>(mesh.elements())};
  for (int e = 0; e < mesh.elements(); ++e) {
    out.times[e] = plan(e, low).first;
    if (out.times[e] == 0 || !is_singular(e)) continue;
    int hottest = 0;
    for (int c = 1; c <= mesh.dimension(); ++c)
      if (patches[mesh.vertex(e, c)] > patches[mesh.vertex(e, hottest)]) hottest = c;
    out.at_corners[e][hottest] = out.times[e];
    out.times[e] = std::min(out.times[e], mesh.dimension());
  }
  return out;
}

}  // namespace sbpsat::cases
