#pragma once

#include <sbpsat/mesh.hpp>

#include <map>

#include "reference/simplex.hpp"

namespace sbpsat::detail {

/// For an element of a refined mesh, the matrix that evaluates a function of its parent at its own reference
/// `points`. Children lie in few ways within their parents, so each matrix is made once.
class ChildMatrices {
 public:
  using Evaluation = std::function<DenseMatrix(const std::vector<Point3>&)>;

  ChildMatrices(Simplex cell, std::vector<Point3> points, Evaluation in_parent)
      : cell_(cell), points_(std::move(points)), in_parent_(std::move(in_parent)) {}

  /// Whether the element is its parent, uncut.
  bool is_whole(const ElementOrigin& origin) const {
    for (int c = 0; c < cell_.corners; ++c)
      if (length(origin.corners[c] - cell_.corner_point(c)) > 0) return false;
    return true;
  }

  const DenseMatrix& of(const ElementOrigin& origin) {
    std::array<double, 3 * max_corners> key{};
    for (int i = 0; i < 3 * cell_.corners; ++i) key[i] = along(origin.corners[i / 3], i % 3);
    if (const auto known = made_.find(key); known != made_.end()) return known->second;
    if (made_.size() >= 4096) made_.clear();  // some 50 MB
    std::vector<Point3> images(points_.size());
    for (std::size_t i = 0; i < images.size(); ++i)
      for (int c = 0; c < cell_.corners; ++c)
        images[i] = images[i] + cell_.shares(points_[i])[c] * origin.corners[c];
    return made_[key] = in_parent_(images);
  }

 private:
  Simplex cell_;
  std::vector<Point3> points_;
  Evaluation in_parent_;
  std::map<std::array<double, 3 * max_corners>, DenseMatrix> made_;
};

}  // namespace sbpsat::detail
