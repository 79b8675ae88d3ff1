#pragma once

#include <sbpsat/communicator.hpp>
#include <sbpsat/types.hpp>

#include <array>

namespace sbpsat::detail {

/// Something that other ranks may hold too, such as an edge.
struct Offer {
  std::array<GlobalIndex, 3> key;
  GlobalIndex value;
};

/// Another rank's offer with the same key as one of ours.
struct Match {
  int offer;  ///< which of ours
  int rank;
  GlobalIndex value;  ///< theirs
};

/// Finds who else holds each key, at a rank chosen by the key's hash. The matches are sorted by rank
/// and then by key, so two ranks list what they share in the same order. Collective.
std::vector<Match> rendezvous(const Communicator& ranks, const std::vector<Offer>& offers);

/// The sum of `count` over the ranks below this one. Collective.
GlobalIndex count_below(const Communicator& ranks, GlobalIndex count);

}  // namespace sbpsat::detail
