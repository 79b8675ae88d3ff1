#include "solvers/floating.hpp"

#include <map>
#include <set>

#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

std::set<GlobalIndex> on_any_rank(const Communicator& ranks, const std::set<GlobalIndex>& own) {
  const auto all = ranks.all_gather(std::vector<GlobalIndex>(own.begin(), own.end()));
  return {all.begin(), all.end()};
}

}  // namespace

FloatingPieces::FloatingPieces(const ExecutionSpace& exec, const Operator& op)
    : ranks_(op.ranks()), nodes_(op.nodes()), weights_(op.space().weights()) {
  const Communicator& ranks = ranks_;
  const auto piece_of = op.pieces();
  const auto anchored = op.anchored(exec);
  std::set<GlobalIndex> held;
  for (int e = 0; e < nodes_.elements; ++e)
    if (anchored[e]) held.insert(piece_of[e]);
  held = on_any_rank(ranks, held);

  std::map<GlobalIndex, int> floating;
  for (const GlobalIndex piece : on_any_rank(ranks, {piece_of.begin(), piece_of.end()}))
    if (held.count(piece) == 0) floating.emplace(piece, static_cast<int>(floating.size()));
  if (floating.empty()) return;
  elements_.resize(floating.size());
  for (const int e : op.elements()) {
    const auto found = floating.find(piece_of[e]);
    host_pieces_.push_back(found == floating.end() ? -1 : found->second);
    if (found == floating.end()) continue;
    ++elements_[found->second];
    if (op.space().mesh().global_number(e) == piece_of[e])
      anchors_.push_back(static_cast<int>(host_pieces_.size()) - 1);
  }
  ranks.sum(elements_.data(), static_cast<int>(elements_.size()));
  pieces_ = upload(exec, "sbpsat::Solver::pieces", host_pieces_);
  areas_ = sums(exec, weights_, false);
  areas_.resize(elements_.size());
}

std::vector<double> FloatingPieces::sums(const ExecutionSpace& exec, Input values, bool weighted) const {
  const ElementNodes nodes = nodes_;
  const double *in = values.data(), *weights = weights_.data();
  const auto parts = allocate<Point>(exec, "sbpsat::Solver::element_sums", nodes.elements);
  for_each(
      "sbpsat::Solver::element_sums", exec, parts.size(), KOKKOS_LAMBDA(int position) {
        for (int i = 0; i < nodes.per_element; ++i) {
          const auto at = nodes.first(position) + i * nodes.stride;
          const double value = weighted ? weights[at] * in[at] : in[at];
          parts(position) = {parts(position).x + value, parts(position).y + math::fabs(value)};
        }
      });
  std::vector<long double> exact(2 * elements_.size());
  const auto each = download(exec, parts);
  for (std::size_t position = 0; position < each.size(); ++position)
    if (const int piece = host_pieces_[position]; piece >= 0) {
      exact[piece] += each[position].x;
      exact[elements_.size() + piece] += each[position].y;
    }
  std::vector<double> totals(exact.begin(), exact.end());
  ranks_.sum(totals.data(), static_cast<int>(totals.size()));
  return totals;
}

void FloatingPieces::subtract(const ExecutionSpace& exec, const std::vector<double>& totals, bool weighted,
                              Output values) const {
  std::vector<double> host_means(areas_.size());
  for (std::size_t piece = 0; piece < areas_.size(); ++piece)
    host_means[piece] = totals[piece] / areas_[piece];
  const auto means = upload(exec, "sbpsat::Solver::means", host_means);
  const ElementNodes nodes = nodes_;
  const int* pieces = pieces_.data();
  const double* weights = weights_.data();
  double* out = values.data();
  for_each(
      "sbpsat::Solver::subtract_mean", exec, nodes.elements, KOKKOS_LAMBDA(int position) {
        for (int i = 0; i < nodes.per_element && pieces[position] >= 0; ++i) {
          const auto at = nodes.first(position) + i * nodes.stride;
          out[at] -= (weighted ? weights[at] : 1) * means(pieces[position]);
        }
      });
}

double FloatingPieces::balance(const ExecutionSpace& exec, Output b, double limit, double scale) const {
  if (empty()) return 0;
  const auto totals = sums(exec, b, false);
  double greatest = 0;
  for (std::size_t piece = 0; piece < areas_.size(); ++piece) {
    const double imbalance = totals[piece] == 0 ? 0 : std::abs(totals[piece]) / totals[areas_.size() + piece],
                 count = elements_[piece];
    // Straight edges on a curved boundary err by O(h²), and data that jump inside elements by O(h).
    const double allowed = limit > 0 ? limit : std::min(0.1, std::max(4 / count, 0.1 / std::sqrt(count)));
    if (imbalance > allowed)
      refuse(
          "there is no steady solution: a piece of the mesh has no Dirichlet or Robin boundary, and its "
          "source and boundary flux do not balance. "
          "The imbalance is ",
          totals[piece] / scale, ", or ", 100 * imbalance,
          "% of the load, and discretization error explains at most ", 100 * allowed, "%");
    greatest = std::max(greatest, imbalance);
  }
  subtract(exec, totals, true, b);
  return greatest;
}

void FloatingPieces::remove_mean(const ExecutionSpace& exec, Output u) const {
  if (!empty()) subtract(exec, sums(exec, u, true), false, u);
}

void warn_if_imbalanced(SolverReport& report) {
  if (report.imbalance > 1e-6)
    report.warnings.push_back(message("removed an imbalance of ", report.imbalance,
                                      " of the load on a piece with no Dirichlet or Robin boundary"));
}

}  // namespace sbpsat::detail
