#include <sbpsat/probes.hpp>

#include <map>

#include "mesh/hull.hpp"
#include "mesh/mapping.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat {
using namespace detail;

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

void Probes::place(const ExecutionSpace& exec, const std::vector<Point3>& points) {
  const Space& space = space_;
  count_ = static_cast<int>(points.size());
  const Communicator& ranks = space.mesh().communicator();
  std::unique_ptr<Hull> hull;
  for (int probe = 0; probe < count_; ++probe) {
    std::vector<Location> found;
    const auto search = [&](Point3 point) {
      found = locate(space.mesh(), point);
      double least = HUGE_VAL;
      for (const Location& each : found) least = std::min(least, each.outside);
      return ranks.min(least);
    };
    double nearest = search(points[probe]);
    // A point on a curved boundary may lie just outside its polynomial, or outside its chord.
    if (nearest > (space.mesh().order() > 1 ? 1e-3 : 1e-8)) {
      if (!hull) hull = Hull::of(space.mesh().data());
      const Hull::Nearest foot = hull->nearest(points[probe]);
      if (!(foot.distance <= 1.5 * foot.sag && (nearest = search(foot.point)) < 1))
        throw PointOutside(message("probe ", probe + 1, ", at ", Shown{points[probe], space.dimension()},
                                   ", is outside the mesh, at a distance of ", foot.distance),
                           probe, foot.distance);
    }
    found.erase(std::remove_if(found.begin(), found.end(),
                               [&](const Location& each) { return each.outside > nearest + 1e-9; }),
                found.end());
    const double sharers = ranks.sum(static_cast<double>(found.size()));
    for (const Location& each : found) {
      const DenseMatrix row = space.reference().evaluation3({each.reference});
      for (int i = 0; i < row.columns(); ++i) {
        host_indices_.push_back(space.index(each.element, i));
        probes_.push_back(probe);
        weights_.push_back(row(0, i) / sharers);
      }
    }
  }
  indices_ = upload(exec, "sbpsat::Probes::indices", host_indices_);
}

std::vector<Scalar> Probes::evaluate(const ExecutionSpace& exec, Input u) const {
  space_.mesh().communicator().together([&] { require_size(u.size(), space_.size(), "u"); });
  const Vector picked = allocate<double>(exec, "sbpsat::Probes::values", indices_.size());
  const int* indices = indices_.data();
  const double* field = u.data();
  for_each(
      "sbpsat::Probes::pick", exec, picked.size(), KOKKOS_LAMBDA(int i) { picked(i) = field[indices[i]]; });
  const auto values = download(exec, picked);
  std::vector<Scalar> sums(count_);
  for (std::size_t i = 0; i < values.size(); ++i) sums[probes_[i]] += weights_[i] * values[i];
  space_.mesh().communicator().sum(sums.data(), count_);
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
