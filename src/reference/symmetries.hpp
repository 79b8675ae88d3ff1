// Where an operator's nodes go when the corners of its element, or of a facet, change places.
#pragma once

#include <sbpsat/reference.hpp>

#include "reference/simplex.hpp"

namespace sbpsat::detail {

/// The place of a point in a list. Throws RunError if it is not there.
int find_point(const std::vector<Point3>& points, Point3 point);
bool lies_on_facet(Simplex cell, Point3 point);

/// For each of a facet's points, the same one as the neighbour counts it, whose k-th corner is this side's
/// `orientations[orientation][k]`.
std::vector<int> facing_points(const ReferenceElement& element, int orientation);

}  // namespace sbpsat::detail
