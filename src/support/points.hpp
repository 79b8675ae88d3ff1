// Arithmetic on points and tensors, on the host and in kernels. The library works with three coordinates; on
// triangles the last is 0.
#pragma once

#include <sbpsat/types.hpp>

#include <cmath>

#if defined(__CUDACC__) || defined(__HIPCC__)
#define SBPSAT_EVERYWHERE __host__ __device__ inline
#else
#define SBPSAT_EVERYWHERE inline
#endif

namespace sbpsat::detail {

inline Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y}; }
inline Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }
inline Point operator*(double a, Point b) { return {a * b.x, a * b.y}; }
inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double length(Point a) { return std::sqrt(dot(a, a)); }

SBPSAT_EVERYWHERE Point flat(Point3 a) { return {a.x, a.y}; }
SBPSAT_EVERYWHERE Point3 solid(Point a) { return {a.x, a.y, 0}; }
SBPSAT_EVERYWHERE double along(Point3 a, int axis) { return axis == 0 ? a.x : axis == 1 ? a.y : a.z; }
SBPSAT_EVERYWHERE Point3 operator+(Point3 a, Point3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
SBPSAT_EVERYWHERE Point3 operator-(Point3 a, Point3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
SBPSAT_EVERYWHERE Point3 operator*(double a, Point3 b) { return {a * b.x, a * b.y, a * b.z}; }
SBPSAT_EVERYWHERE double dot(Point3 a, Point3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
SBPSAT_EVERYWHERE Point3 cross(Point3 a, Point3 b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
inline double length(Point3 a) { return std::sqrt(dot(a, a)); }
inline Point3 unit(Point3 a) { return 1 / length(a) * a; }

inline std::vector<Point3> solid(const std::vector<Point>& points) {
  std::vector<Point3> all;
  all.reserve(points.size());
  for (const Point point : points) all.push_back(solid(point));
  return all;
}
inline std::vector<Point> flat(const std::vector<Point3>& points) {
  std::vector<Point> all;
  all.reserve(points.size());
  for (const Point3 point : points) all.push_back(flat(point));
  return all;
}

SBPSAT_EVERYWHERE Tensor3 solid(Tensor t) { return {t.xx, t.xy, 0, t.yy, 0, 0}; }
SBPSAT_EVERYWHERE Tensor3 operator*(double a, const Tensor3& t) {
  return {a * t.xx, a * t.xy, a * t.xz, a * t.yy, a * t.yz, a * t.zz};
}
SBPSAT_EVERYWHERE Point3 operator*(const Tensor3& t, Point3 v) {
  return {t.xx * v.x + t.xy * v.y + t.xz * v.z, t.xy * v.x + t.yy * v.y + t.yz * v.z,
          t.xz * v.x + t.yz * v.y + t.zz * v.z};
}

/// The columns of A = ∂x/∂ξ. A triangle's third is (0, 0, 1).
struct Frame {
  Point3 xi, eta, zeta;

  SBPSAT_EVERYWHERE double jacobian() const { return dot(cross(xi, eta), zeta); }
  /// J A⁻ᵀ v
  SBPSAT_EVERYWHERE Point3 cofactors(Point3 v) const {
    return v.x * cross(eta, zeta) + v.y * cross(zeta, xi) + v.z * cross(xi, eta);
  }
  /// A⁻¹ v
  SBPSAT_EVERYWHERE Point3 solve(Point3 v) const {
    return 1 / jacobian() * Point3{dot(cross(eta, zeta), v), dot(cross(zeta, xi), v), dot(cross(xi, eta), v)};
  }
};

}  // namespace sbpsat::detail
