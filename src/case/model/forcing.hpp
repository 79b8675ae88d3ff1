#pragma once

#include "case/model/model.hpp"
#include "case/model/points.hpp"
#include "case/spec/reporter.hpp"

namespace sbpsat::cases {

/// What separates into a function of time and one of place becomes a term, and the rest a field. It finds the
/// breaks and the peaks from `start` on, and warns of what the run cannot follow in time or in place. Of
/// pieces that depend on u it takes only those times.
Forcing make_forcing(const ExecutionSpace& exec, const Space& space, const std::vector<Piece>& pieces,
                     const PointSources& points, const TimeTable& time, double start, Reporter& reporter);

/// The source, with the points, and the boundary values of a steady problem. Each is empty if it is zero.
std::array<Vector, 2> steady_data(const ExecutionSpace& exec, const FieldModel& model,
                                  const PointSources& points, Reporter& reporter);

/// Warns if the integral of a source or a flux, at a few times from `start` on, is far from what the nodes
/// see.
void check_resolution(const Space& space, const Piece& piece, const std::optional<TimeTable>& time,
                      double start, Reporter& reporter);

}  // namespace sbpsat::cases
