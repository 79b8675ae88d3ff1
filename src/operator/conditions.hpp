#pragma once

#include <sbpsat/boundary.hpp>

#include "operator/contacts.hpp"

namespace sbpsat::detail {

/// The boundary conditions and the contacts, settled for each of a space's facets.
struct Conditions {
  std::vector<int> index;  ///< for each facet, its place among the boundary facets, or -1
  std::vector<Boundary::Kind> kinds;
  std::vector<int> parts;        ///< which Boundary picked it, or -1
  std::vector<double> robin;     ///< the coefficient at each boundary node; about an axis, times 2πx
  std::vector<bool> takes_flux;  ///< for each boundary facet: whether its data are one
  std::vector<GlobalIndex> counts;
  std::vector<std::string> warnings;
  std::vector<SelectionFault> axis_faults;
  Contacts contacts;
  Array<const int> node_parts;
  Array<const Boundary::Kind> node_kinds;  ///< neumann wherever the data are a flux

  Conditions(const ExecutionSpace& exec, const SpaceData& space, const std::vector<Boundary>& boundaries,
             const std::vector<Contact>& given_contacts);

  bool is_interior(int facet) const { return index[facet] < 0; }
  bool is(Boundary::Kind kind, int facet) const { return !is_interior(facet) && kinds[index[facet]] == kind; }
};

}  // namespace sbpsat::detail
