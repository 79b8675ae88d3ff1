#pragma once

#include <sbpsat/error.hpp>
#include <sbpsat/space.hpp>

#include <vector>

namespace sbpsat {

/// A point that Probes cannot place.
class PointOutside : public InputError {
 public:
  PointOutside(const std::string& text, int index, double distance)
      : InputError(text), index(index), distance(distance) {}

  int index;        ///< in the list of points
  double distance;  ///< from the mesh
};

/// Values of a field at fixed points, and sources there. Where a point lies on several elements, each has an
/// equal share. All functions are collective, and wait for `exec`.
class Probes {
 public:
  /// A point on a curve that the boundary follows by chords reads the nearest point of the mesh. Throws
  /// PointOutside for one that is further outside.
  Probes(const ExecutionSpace& exec, const Space& space, const std::vector<Point>& points);
  template <class = detail::Second>
  Probes(const ExecutionSpace& exec, const Space& space, const std::vector<Point3>& points) : space_(space) {
    if (!points.empty()) detail::require_dimension(space.dimension(), 3, "a probe");
    place(exec, points);
  }

  /// In either dimension, and a point that is outside reads NaN.
  static Probes where_inside(const ExecutionSpace& exec, const Space& space,
                             const std::vector<Point3>& points);

  std::vector<Scalar> evaluate(const ExecutionSpace& exec, Input u) const;
  /// Adds a point source at each point to a source field, whose integral grows by exactly the sum of
  /// `powers`.
  void add_sources(const ExecutionSpace& exec, const std::vector<Scalar>& powers, Output source) const;
  /// From now on, elements that share a point do so in proportion to their means of this positive field. With
  /// a weighted SAT, a source on a jump in λ needs that, with λ as the field.
  void share_by(const ExecutionSpace& exec, Input field);

 private:
  void place(const ExecutionSpace& exec, const std::vector<Point3>& points, bool skips_outside = false);

  Space space_;
  int count_ = 0;
  Array<const int> indices_;
  std::vector<int> host_indices_, probes_, outside_;
  std::vector<Scalar> weights_;
};

struct Extremes {
  Scalar least, greatest;
};

/// Over the whole mesh, of the polynomials that probes and VTK files show. It is collective, allocates, and
/// waits for `exec`.
Extremes extremes(const ExecutionSpace& exec, const Space& space, Input u);

struct PartExtremes {
  Scalar least, greatest;
  Point3 greatest_at;
  /// The same, a millionth of the way to its element's centre. A probe there reads that element alone.
  Point3 inside;
};
/// The same for each of some parts, which list this rank's elements. A part with none on any rank gets +∞ and
/// -∞.
std::vector<PartExtremes> extremes_of_parts(const ExecutionSpace& exec, const Space& space, Input u,
                                            const std::vector<std::vector<int>>& parts);

}  // namespace sbpsat
