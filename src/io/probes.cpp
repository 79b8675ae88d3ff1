#include <sbpsat/probes.hpp>

#include <map>
#include <numeric>

#include "mesh/hull.hpp"
#include "mesh/mapping.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat {
using namespace detail;

namespace {

std::vector<Scalar> gather(const ExecutionSpace& exec, const Space& space, const Array<const int>& entries,
                           Input field) {
  space.mesh().communicator().together([&] { require_size(field.size(), space.size(), "u"); });
  const Vector picked = allocate<double>(exec, "sbpsat::Probes::values", entries.size());
  const int* indices = entries.data();
  const double* values = field.data();
  for_each(
      "sbpsat::Probes::pick", exec, picked.size(), KOKKOS_LAMBDA(int i) { picked(i) = values[indices[i]]; });
  return download(exec, picked);
}

}  // namespace

namespace detail {
struct NodalLoad {
  int index;
  double load;
};
}  // namespace detail

Probes::Probes(const ExecutionSpace& exec, const Space& space, const std::vector<Point>& points)
    : space_(space) {
  if (!points.empty()) require_dimension(space.dimension(), 2, "a probe");
  place(exec, solid(points));
}

Probes Probes::where_inside(const ExecutionSpace& exec, const Space& space,
                            const std::vector<Point3>& points) {
  Probes probes(exec, space, std::vector<Point>());
  probes.place(exec, space.dimension() == 2 ? solid(flat(points)) : points, true);
  return probes;
}

void Probes::place(const ExecutionSpace& exec, const std::vector<Point3>& points, bool skips_outside) {
  const Space& space = space_;
  count_ = static_cast<int>(points.size());
  const Communicator& ranks = space.mesh().communicator();
  // Each point's least distance outside an element, in reference coordinates, on any rank.
  const auto nearest_of = [&](const std::vector<Location>& locations) {
    std::vector<double> nearest(count_, HUGE_VAL);
    for (const Location& each : ranks.all_gather(locations))
      nearest[each.point] = std::min(nearest[each.point], each.outside);
    return nearest;
  };
  std::vector<Location> found = locate(space.mesh(), points);
  std::vector<double> nearest = nearest_of(found);

  // A point on a curved boundary may lie just outside its polynomial, or outside its chord.
  std::unique_ptr<Hull> hull;
  std::vector<Point3> moved = points;
  std::map<int, Hull::Nearest> feet;
  for (int probe = 0; probe < count_; ++probe) {
    if (nearest[probe] <= (space.mesh().order() > 1 ? 1e-3 : 1e-8)) continue;
    if (!hull) hull = Hull::of(space.mesh().data());
    moved[probe] = (feet[probe] = hull->nearest(points[probe])).point;
  }
  if (!feet.empty()) nearest = nearest_of(found = locate(space.mesh(), moved));
  for (const auto& [probe, foot] : feet) {
    if (foot.distance <= 1.5 * foot.sag && nearest[probe] < 1) continue;
    if (!skips_outside)
      throw PointOutside(message("probe ", probe + 1, ", at ", Shown{points[probe], space.dimension()},
                                 ", is outside the mesh, at a distance of ", foot.distance),
                         probe, foot.distance);
    outside_.push_back(probe);
    nearest[probe] = -HUGE_VAL;
  }

  found.erase(std::remove_if(found.begin(), found.end(),
                             [&](const Location& each) { return each.outside > nearest[each.point] + 1e-9; }),
              found.end());
  std::vector<double> sharers(count_);
  std::vector<Point3> references;
  for (const Location& each : found) {
    ++sharers[each.point];
    references.push_back(each.reference);
  }
  ranks.sum(sharers.data(), count_);
  const DenseMatrix rows = found.empty() ? DenseMatrix() : space.reference().evaluation3(references);
  for (int k = 0; k < rows.rows(); ++k)
    for (int i = 0; i < rows.columns(); ++i) {
      host_indices_.push_back(space.index(found[k].element, i));
      probes_.push_back(found[k].point);
      weights_.push_back(rows(k, i) / sharers[found[k].point]);
    }
  indices_ = upload(exec, "sbpsat::Probes::indices", host_indices_);
}

void Probes::share_by(const ExecutionSpace& exec, Input field) {
  const std::vector<Scalar> values = gather(exec, space_, indices_, field),
                            &quadrature = space_.reference().weights;
  std::vector<double> totals(count_);
  space_.mesh().communicator().together([&] {
    for (std::size_t first = 0; first < values.size(); first += quadrature.size()) {
      const double mean = std::inner_product(quadrature.begin(), quadrature.end(), &values[first], 0.0),
                   share = std::accumulate(&weights_[first], &weights_[first] + quadrature.size(), 0.0);
      if (!(mean > 0 && std::isfinite(mean)))
        refuse("the field by which a point is shared must be positive and finite");
      for (std::size_t i = first; i < first + quadrature.size(); ++i) weights_[i] *= mean / share;
      totals[probes_[first]] += mean;
    }
  });
  space_.mesh().communicator().sum(totals.data(), count_);
  for (std::size_t i = 0; i < weights_.size(); ++i) weights_[i] /= totals[probes_[i]];
}

std::vector<Scalar> Probes::evaluate(const ExecutionSpace& exec, Input u) const {
  const std::vector<Scalar> values = gather(exec, space_, indices_, u);
  std::vector<Scalar> sums(count_);
  for (std::size_t i = 0; i < values.size(); ++i) sums[probes_[i]] += weights_[i] * values[i];
  space_.mesh().communicator().sum(sums.data(), count_);
  for (const int probe : outside_) sums[probe] = NAN;
  return sums;
}

void Probes::add_sources(const ExecutionSpace& exec, const std::vector<Scalar>& powers, Output source) const {
  space_.mesh().communicator().together([&] {
    require_size(powers.size(), count_, "the list of powers");
    require_size(source.size(), space_.size(), "the source");
  });
  std::map<int, double> loads;  // two points may share an element
  for (std::size_t i = 0; i < weights_.size(); ++i)
    loads[host_indices_[i]] += weights_[i] * powers[probes_[i]];
  std::vector<NodalLoad> list;
  list.reserve(loads.size());
  for (const auto& [index, load] : loads) list.push_back({index, load});
  const auto on_device = upload(exec, "sbpsat::Probes::loads", list);
  const double* weights = space_.weights().data();
  double* out = source.data();
  for_each(
      "sbpsat::Probes::sources", exec, list.size(),
      KOKKOS_LAMBDA(int i) { out[on_device(i).index] += on_device(i).load / weights[on_device(i).index]; });
  wait_for(exec);
}

}  // namespace sbpsat
