#include "case/model/resolution.hpp"

#include <queue>

#include "expression/program.hpp"

namespace sbpsat::cases {
namespace {

using namespace detail;
using Corners = std::array<Point3, max_corners>;

Point3 between(Point3 a, Point3 b, double share = 0.5) { return a + share * (b - a); }
Point3 mean(const Corners& corners, int count) {
  Point3 sum;
  for (int k = 0; k < count; ++k) sum = sum + corners[k];
  return 1.0 / count * sum;
}

/// Several sites; or a simplex within one, by its reference corners.
struct Cell {
  Cluster cluster;
  Corners corners{};
  double integral = 0, doubt = 0;
  bool operator<(const Cell& other) const { return doubt < other.doubt; }
  bool is_cluster() const { return cluster.last - cluster.first > 1; }
};

class Quadrature {
 public:
  Quadrature(expression::Expression formula, double time, const Mesh& mesh, const ReferenceElement& reference)
      : tape_(formula),
        program_(formula),
        time_(time),
        mesh_(mesh),
        tree_(mesh),
        simplex_{mesh.dimension()},
        reference_(reference) {}

  Integrals run(Sites& sites) {
    add_cluster(tree_.of(sites.begin(), sites.end()));
    // A feature that holds a tenth of the integral keeps its cells above this share.
    for (int splits = 0; splits < 20'000 && cells_.top().doubt > 0.005 * magnitude_; ++splits) {
      const Cell cell = cells_.top();
      cells_.pop();
      magnitude_ -= std::abs(cell.integral);
      split(cell);
    }
    Integrals sums;
    for (; !cells_.empty(); cells_.pop()) {
      sums.adaptive += cells_.top().integral;
      sums.magnitude += std::abs(cells_.top().integral);
      if (const auto entry = differences_.find(cells_.top().cluster.first);
          entry != differences_.end() && !cells_.top().is_cluster())
        entry->second -= cells_.top().integral;
    }
    sums.by_nodes = sums.adaptive;
    for (const auto& [site, difference] : differences_) {
      sums.by_nodes += difference;
      if (!(std::abs(difference) > sums.worst_difference)) continue;
      sums.worst_difference = std::abs(difference);
      sums.worst = mesh_.map3(site->element, simplex_.centre());
    }
    return sums;
  }

 private:
  /// At a reference point, and just inside the element, whose side of a jump a node takes.
  double value(Site site, Point3 at) const {
    Point3 normal;
    if (site.facet >= 0) {
      const auto side = [&](int c) {
        return mesh_.corner3(site.element, c) - mesh_.corner3(site.element, 0);
      };
      normal = unit(Frame{side(1), side(2), simplex_.is_triangle() ? Point3{0, 0, 1} : side(3)}.cofactors(
          simplex_.normal(site.facet)));
    }
    const double found = program_(
        mesh_.map3(site.element, between(at, simplex_.centre(), site.facet < 0 ? 1e-6 : 0)), normal, time_);
    return std::isfinite(found) ? found : 0;
  }

  double by_nodes(const Cluster& one) const {
    const Site site = *one.first;
    const auto& weights = site.facet < 0 ? reference_.weights : reference_.facet_weights;
    double sum = 0;
    for (std::size_t i = 0; i < weights.size(); ++i)
      sum +=
          weights[i] * value(site, site.facet < 0 ? reference_.nodes3[i]
                                                  : reference_.facet_nodes3[site.facet * weights.size() + i]);
    return sum * one.measure / (site.facet < 0 ? simplex_.measure() : 2);
  }

  void push(Cell cell) {
    cell.cluster.box.t = {time_, time_};
    const double width = tape_.enclose(cell.cluster.box).back().width();
    // Bounds may be infinite around a pole, or around 0 / 0.
    cell.doubt = cell.cluster.measure *
                 (std::isfinite(width) ? width : 10 * std::abs(cell.integral) / cell.cluster.measure);
    magnitude_ += std::abs(cell.integral);
    cells_.push(cell);
  }

  void add_cluster(const Cluster& cluster) {
    const Site middle = cluster.first[(cluster.last - cluster.first) / 2];
    Cell cell{cluster};
    for (int k = 0; k < middle.corners(simplex_); ++k)
      cell.corners[k] = simplex_.corner_point(middle.corner(simplex_, k));
    cell.integral = cell.is_cluster()
                        ? cluster.measure * value(middle, mean(cell.corners, middle.corners(simplex_)))
                        : by_nodes(cluster);
    if (!cell.is_cluster()) differences_[cluster.first] = cell.integral;
    push(cell);
  }

  void add_part(const Cell& whole, Simplex kind, int child) {
    const Site site = *whole.cluster.first;
    Cell cell{whole.cluster};
    cell.cluster.measure /= kind.children;
    cell.cluster.box = empty_box();
    for (int k = 0; k < kind.corners; ++k) {
      const auto [a, b] = kind.child_corner(child, k);
      extend(cell.cluster.box,
             mesh_.map3(site.element, cell.corners[k] = between(whole.corners[a], whole.corners[b])));
    }
    for (int k = 0; k < kind.corners; ++k)  // a rule of degree 2
      cell.integral += cell.cluster.measure / kind.corners *
                       value(site, between(mean(cell.corners, kind.corners), cell.corners[k],
                                           1 / std::sqrt(kind.corners + 1)));
    push(cell);
  }

  void split(const Cell& cell) {
    if (cell.is_cluster()) {
      for (const Cluster& half : tree_.halves(cell.cluster)) add_cluster(half);
      return;
    }
    const Simplex kind{cell.cluster.first->corners(simplex_) - 1};
    for (int child = 0; child < kind.children; ++child) add_part(cell, kind, child);
  }

  expression::Tape tape_;
  expression::Program program_;
  double time_;
  const Mesh& mesh_;
  ClusterTree tree_;
  Simplex simplex_;
  const ReferenceElement& reference_;
  std::priority_queue<Cell> cells_;
  std::map<Sites::iterator, double>
      differences_;  // for single sites: what the nodes see, less the cells' sum
  double magnitude_ = 0;
};

}  // namespace

Integrals integrate(expression::Expression formula, double time, const Mesh& mesh,
                    const ReferenceElement& reference, Sites sites) {
  return sites.empty() ? Integrals{} : Quadrature(formula, time, mesh, reference).run(sites);
}

}  // namespace sbpsat::cases
