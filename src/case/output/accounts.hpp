#pragma once

#include <sbpsat/parts.hpp>

#include "case/model/problem.hpp"
#include "case/model/regions.hpp"

namespace sbpsat::cases {

/// One field's answers by part. Its functions are collective.
class Accounts {
 public:
  Accounts(const ExecutionSpace& exec, const Problem& problem, int field);

  /// `terms` is of the same u and time. A region with no element is left out.
  PartsSummary measure(const ExecutionSpace& exec, const Vector& u, double time,
                       const NodalBalance& terms) const;

 private:
  /// For each region, and last for the whole body.
  std::vector<double> sums(const ExecutionSpace& exec, Input x, Input y = {}) const;
  std::vector<BoundarySummary> boundaries(const ExecutionSpace& exec, const Vector& u, double time,
                                          const std::vector<double>& heats) const;

  const Problem& problem_;
  int field_;
  Regions regions_;
  std::vector<double> sizes_, areas_;
  std::optional<PartInterfaces> interfaces_;
};

/// Its numbers under their paths in the JSON, such as regions.die.mean, for a history.
std::vector<std::pair<std::string, double>> columns_of(const PartsSummary& parts);

}  // namespace sbpsat::cases
