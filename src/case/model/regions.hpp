#pragma once

#include "case/model/model.hpp"

namespace sbpsat::cases {

/// The parts of a body that the results name. The names are the same on every rank.
struct Regions {
  /// First those that have results of their own: each [[region]], or without any each of the mesh's regions.
  /// Then those that only the interfaces name, for the elements that are left.
  std::vector<std::string> names;
  std::vector<std::vector<int>> elements;  ///< this rank's, for each of the first kind
  std::vector<int> part_of;                ///< by element; of the mesh's regions, the least that it is in

  /// Collective.
  explicit Regions(const FieldModel& model);
};

}  // namespace sbpsat::cases
