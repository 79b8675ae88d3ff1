#pragma once

#include <sbpsat/boundary.hpp>

#include "operator/facet_kind.hpp"
#include "space/space_data.hpp"

namespace sbpsat::detail {

/// The boundary conditions and the contacts, settled for each of a space's facets.
struct Conditions : FacetKinds {
  std::vector<int> parts;  ///< for each boundary facet: which Boundary picked it, or -1
  std::vector<GlobalIndex> counts;
  bool has_contacts = false;                 ///< on any rank
  std::vector<double> greatest_conductance;  ///< over each contact facet's nodes, on both of its sides
  std::vector<std::string> warnings;
  std::vector<SelectionFault> axis_faults;
  Array<const int> node_parts;
  Array<const FacetKind> boundary_kinds;  ///< of each boundary facet
  /// As Diffusion gives them.
  Array<const Point3> contact_points;
  Array<const int> contact_parts;
  std::vector<double> contact_circumferences;  ///< at the same nodes

  /// Throws InputError for a selection that is fatally wrong.
  Conditions(const ExecutionSpace& exec, const SpaceData& space, const std::vector<Boundary>& boundaries,
             const std::vector<Contact>& contacts);

  /// Adds to the Robin coefficient at each boundary node, on the facets that take a flux or an ambient value.
  void add_cooling(const ExecutionSpace& exec, const SpaceData& space, const std::vector<double>& more);
  /// Adds to the conductance at each node of the contacts. Collective.
  void add_conductance(const SpaceData& space, const std::vector<double>& more);
  /// By facet of the mesh.
  std::vector<bool> is_in_contact() const;

 private:
  void find_contacts(const ExecutionSpace& exec, const SpaceData& space,
                     const std::vector<Contact>& contacts);
  void upload_kinds(const ExecutionSpace& exec, const SpaceData& space);
};

}  // namespace sbpsat::detail
