#pragma once

#include <sbpsat/sat.hpp>

#include "space/space_data.hpp"

namespace sbpsat::detail {

/// Which of a SAT's values of s, t and ω a facet takes.
enum class ShareSet : std::uint8_t { none, switch_on, switch_off, dirichlet };

/// The table of s, -t and ω in kernels::SatRows.
struct ShareTable {
  Vector values;
  Array<const int> entries;  ///< empty if there is one entry
  int together;              ///< the elements that have an entry between them

  /// `sets` is by position and facet. With `is_shared`, elements that are alike have the same entry.
  ShareTable(const ExecutionSpace& exec, const SpaceData& space, const Sat& sat,
             const std::vector<ShareSet>& sets, bool is_shared);
};

}  // namespace sbpsat::detail
