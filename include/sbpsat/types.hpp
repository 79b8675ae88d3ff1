#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <vector>

namespace sbpsat {

/// Numbers an element or a vertex across all ranks.
using GlobalIndex = std::int64_t;

inline constexpr int facets_per_element = 3;  ///< of a triangle; a tetrahedron has 4

/// A position or a direction, for triangles.
struct Point {
  double x = 0;
  double y = 0;
};

/// A symmetric tensor, such as the diffusivity λ.
struct Tensor {
  double xx = 0;
  double xy = 0;
  double yy = 0;
};

/// The same two, for tetrahedra. Where a function gives these for triangles too, z is 0.
struct Point3 {
  double x = 0;
  double y = 0;
  double z = 0;
};
struct Tensor3 {
  double xx = 0;
  double xy = 0;
  double xz = 0;
  double yy = 0;
  double yz = 0;
  double zz = 0;
};

namespace detail {
/// Whether a function is for tetrahedra: it takes `Arguments`, with Point3 in place of Point, and not as they
/// are.
template <class T>
using Solid = std::conditional_t<std::is_same_v<T, Point>, Point3, T>;
template <class Function, class... Arguments>
inline constexpr bool is_solid = std::conjunction_v<std::negation<std::is_invocable<Function&, Arguments...>>,
                                                    std::is_invocable<Function&, Solid<Arguments>...>>;
template <class Function, class... Arguments>
using IfSolid = std::enable_if_t<is_solid<Function, Arguments...>, int>;
/// Marks an overload for tetrahedra as a template, so that a list in braces which fits both means triangles.
using Second = void;

/// Throws InputError unless something that was written for one dimension is used in that.
void require_dimension(int of_mesh, int written_for, const char* what);
}  // namespace detail

/// A small dense matrix on the host, stored by rows.
class DenseMatrix {
 public:
  DenseMatrix() = default;
  DenseMatrix(int rows, int columns)
      : rows_(rows), columns_(columns), values_(static_cast<std::size_t>(rows) * columns) {}

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  double& operator()(int row, int column) { return values_[row * columns_ + column]; }
  double operator()(int row, int column) const { return values_[row * columns_ + column]; }
  const std::vector<double>& values() const { return values_; }

 private:
  int rows_ = 0;
  int columns_ = 0;
  std::vector<double> values_;
};

}  // namespace sbpsat
