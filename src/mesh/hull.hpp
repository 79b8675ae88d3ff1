#pragma once

#include "mesh/mesh_data.hpp"

namespace sbpsat::detail {

/// The boundary of a whole mesh, in flat pieces. Each check costs O(n log n) in their number.
class Hull {
 public:
  struct Nearest {
    Point3 point;
    double distance = HUGE_VAL;
    double sag = 0;  ///< how far from the piece the boundary that it stands for may be
  };

  /// Collective.
  static std::unique_ptr<Hull> of(const MeshData& mesh);

  Hull() = default;
  Hull(const Hull&) = delete;
  Hull& operator=(const Hull&) = delete;
  virtual ~Hull() = default;

  /// Throws InputError for a hanging node or an overlap. The boundary must be whole, and not periodic.
  virtual void require_sound() const = 0;
  /// Says where boundaries lie on each other, or cross.
  virtual std::vector<std::string> warnings() const = 0;
  virtual Nearest nearest(Point3 point) const = 0;
};

}  // namespace sbpsat::detail
