// What a law does as u changes: where it switches, and where it has bumps.
#pragma once

#include "expression/tape.hpp"

namespace sbpsat::expression {

enum class Smoothness { smooth, has_kinks, has_jumps };
/// In u, anywhere within the extent.
Smoothness smoothness_in_solution(Expression law, const Extent& extent);

/// The law with each comparison of u made a ramp, whose width in u is `share` (|u| + scale). Where a switch
/// drives u back from both sides, u then rests on the ramp. The value where the two sides are equal stays as
/// it was.
Expression with_ramps(Expression law, double share, double scale);

/// A range of u across which a law leaves its course and comes back.
struct Bump {
  double low, high;
  double width;  ///< at half of its height; less than the range, if it moves with the place or the time
};
/// Within `range`, however narrow, and higher than this share of the law. The search starts from `origin`,
/// and goes a billion times `scale` at most. The extent covers the places and the times at which the law is
/// used.
std::vector<Bump> find_bumps(Expression law, const Extent& extent, Interval range, double origin,
                             double scale, double least_share);

}  // namespace sbpsat::expression
