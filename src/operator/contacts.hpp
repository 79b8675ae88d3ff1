#pragma once

#include "space/space_data.hpp"

namespace sbpsat::detail {

/// The contacts, settled for each facet.
struct Contacts {
  bool exist = false;               ///< on any rank
  std::vector<int> index;           ///< for each facet, its place among those in contact, or -1; or empty
  std::vector<double> conductance;  ///< at each node of those; about an axis, times 2πx
  std::vector<double> greatest;     ///< over each one's nodes, on both of its sides

  /// Adds to `warnings`, and throws InputError for what is fatal.
  Contacts(const SpaceData& space, const std::vector<Contact>& contacts, std::vector<std::string>& warnings);

  bool has(int facet) const { return exist && index[facet] >= 0; }
};

}  // namespace sbpsat::detail
