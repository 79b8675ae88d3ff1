#include "solvers/coupled_cycle.hpp"

#include <numeric>

#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

using Factors = CoupledCycle::Factors;

/// From the Jacobian of the reactions. A pivot is kept positive, as multigrid needs it; a step in which a
/// field grows that fast is too long anyway.
void factorize(const ExecutionSpace& exec, const Factors& lu) {
  for_each(
      "sbpsat::Fields::factorize", exec, lu.size, KOKKOS_LAMBDA(int i) {
        for (int row = 0; row < lu.count; ++row)
          for (int column = 0; column < lu.count; ++column)
            lu.at(row, column, i) =
                (row == column ? lu.shift * lu.capacity(row, i) : 0) - lu.at(row, column, i);
        for (int k = 0; k < lu.count; ++k) {
          const double least = lu.shift * lu.capacity(k, i) / 4, own = math::fabs(lu.at(k, k, i));
          lu.at(k, k, i) = own > least ? own : least > 0 ? least : 1;
          const double inverse = 1 / (lu.at(k, k, i) + lu.slowest[lu.order[k]]);
          for (int row = k + 1; row < lu.count; ++row) {
            const double multiplier = lu.at(row, k, i) *= inverse;
            for (int column = k + 1; column < lu.count; ++column)
              lu.at(row, column, i) -= multiplier * lu.at(k, column, i);
          }
          for (int column = k + 1; column < lu.count; ++column) lu.at(k, column, i) *= inverse;
        }
      });
}

/// z = L⁻¹ capacity defect
void solve_lower(const ExecutionSpace& exec, const Factors& lu, const double* defect, double* z) {
  for_each(
      "sbpsat::Fields::lower", exec, lu.size, KOKKOS_LAMBDA(int i) {
        for (int row = 0; row < lu.count; ++row) {
          double sum = lu.capacity(row, i) * defect[lu.entry(row, i)];
          for (int column = 0; column < row; ++column) sum -= lu.at(row, column, i) * z[lu.entry(column, i)];
          z[lu.entry(row, i)] = sum;
        }
      });
}

/// z = U⁻¹ z, after dividing the first rows, which do not diffuse, by their pivots.
void solve_upper(const ExecutionSpace& exec, const Factors& lu, int undivided, double* z) {
  for_each(
      "sbpsat::Fields::upper", exec, lu.size, KOKKOS_LAMBDA(int i) {
        for (int row = lu.count - 1; row >= 0; --row) {
          double sum = row < undivided ? z[lu.entry(row, i)] / lu.at(row, row, i) : z[lu.entry(row, i)];
          for (int column = row + 1; column < lu.count; ++column)
            sum -= lu.at(row, column, i) * z[lu.entry(column, i)];
          z[lu.entry(row, i)] = sum;
        }
      });
}

/// From the diffusion in `out` to the whole product. The factors give the shift less the reactions.
void add_reactions(const ExecutionSpace& exec, const Factors& lu, const double* x, double* out) {
  for_each(
      "sbpsat::Fields::multiply", exec, lu.size, KOKKOS_LAMBDA(int i) {
        for (int k = 0; k < lu.count; ++k) {
          const double slowest = lu.slowest[lu.order[k]];
          double sum = x[lu.entry(k, i)];
          for (int column = k + 1; column < lu.count; ++column)
            sum += lu.at(k, column, i) * x[lu.entry(column, i)];
          sum *= lu.at(k, k, i) + slowest;
          for (int row = k + 1; row < lu.count; ++row) out[lu.entry(row, i)] -= lu.at(row, k, i) * sum;
          const double capacity = lu.capacity(k, i),
                       rest = out[lu.entry(k, i)] - sum + slowest * x[lu.entry(k, i)];
          out[lu.entry(k, i)] = capacity > 0 ? rest / capacity + lu.shift * x[lu.entry(k, i)] : 0;
        }
      });
}

}  // namespace

CoupledCycle::CoupledCycle(const ExecutionSpace& exec, FieldSystem& system, const std::vector<double>& radii)
    : system_(system),
      entries_(allocate<double>(exec, "sbpsat::Fields::factors", system.count() * system.size())),
      capacities_(allocate<double>(exec, "sbpsat::Fields::factors", system.capacities().size())),
      load_(allocate<double>(exec, "sbpsat::Fields::load", system.space.size())),
      correction_(allocate<double>(exec, "sbpsat::Fields::correction", system.space.size())),
      factors_{entries_.data(),
               data_or_null(capacities_),
               {},
               {},
               system.count(),
               static_cast<int>(system.space.size()),
               0} {
  int* order = factors_.order.data();
  std::iota(order, order + system.count(), 0);
  const auto key = [&](int f) { return std::pair(system.problem(f) != nullptr, radii[f]); };
  std::stable_sort(order, order + system.count(), [&](int a, int b) { return key(a) < key(b); });
  for (int k = 0; k < system.count(); ++k) {
    if (system.problem(order[k]) == nullptr) continue;
    cycles_.emplace_back().field = order[k];
    if (k + 1 < system.count())
      factors_.slowest[order[k]] = slowest_rate(exec, cycles_.back(), radii[order[k]]);
  }
}

void CoupledCycle::set_up(const ExecutionSpace& exec, Cycle& cycle, Input pivots) {
  cycle.solver.multigrid().release();
  cycle.linear.reset();
  cycle.linear = system_.linearized(exec, cycle.field, pivots);
  cycle.solver.prepare(exec, Operator(cycle.linear->diffusion), 1);
}

// The mean response to a load that is the same everywhere, with a pivot that only keeps the operator
// definite.
double CoupledCycle::slowest_rate(const ExecutionSpace& exec, Cycle& cycle, double radius) {
  const Operator& op = system_.problem(cycle.field)->op;
  const std::vector<bool> anchored = op.anchored(exec);
  if (op.ranks().max(static_cast<double>(std::count(anchored.begin(), anchored.end(), true))) == 0) return 0;
  const double pivot = 1e-11 * radius;
  combine(exec, {}, correction_);
  add_constant(exec, correction_, pivot, correction_);
  set_up(exec, cycle, correction_);
  assign(exec, op.diffusion().mass(), load_);
  cycle.solver.solve(exec, 1, load_, {op.space().weights(), 0.1, 0}, correction_);
  return std::max(0.0, op.space().area(exec) / op.space().integral(exec, correction_) - 2 * pivot);
}

Input CoupledCycle::pivots(int field) const { return system_.part(entries_, field * (system_.count() + 1)); }

int CoupledCycle::prepare(const ExecutionSpace& exec, double time, Input u, double shift, bool renews) {
  system_.find_jacobian(exec, entries_);
  assign(exec, system_.capacities(), capacities_);
  factors_.shift = shift;
  factorize(exec, factors_);
  int made = 0;
  amplification_ = 1;
  for (Cycle& cycle : cycles_) {
    // As for one field, a factor of 3 costs fewer iterations than a set-up would.
    double mismatch =
        renews || !cycle.linear
            ? HUGE_VAL
            : system_.problem(cycle.field)
                  ->mismatch(exec, *cycle.linear, time, system_.part(u, cycle.field), pivots(cycle.field), 1);
    if (mismatch > 3) {
      set_up(exec, cycle, pivots(cycle.field));
      mismatch = 1;
      ++made;
    }
    amplification_ = std::max(amplification_, mismatch * cycle.solver.amplification(1));
  }
  return made;
}

void CoupledCycle::apply(const ExecutionSpace& exec, Input defect, const Vector& z) {
  solve_lower(exec, factors_, defect.data(), z.data());
  for (Cycle& cycle : cycles_) {
    const Output own = system_.part(z, cycle.field);
    detail::multiply(exec, system_.problem(cycle.field)->op.diffusion().mass(), own, 0, load_);
    cycle.solver.cycle(exec, load_, correction_);
    assign(exec, correction_, own);
  }
  solve_upper(exec, factors_, system_.count() - multigrids(), z.data());
}

void CoupledCycle::multiply(const ExecutionSpace& exec, Input x, const Vector& out) {
  combine(exec, {}, out);
  for (Cycle& cycle : cycles_) {
    const Output own = system_.part(out, cycle.field);
    Apply apply(system_.part(x, cycle.field), own);
    apply.alpha = -1;
    cycle.solver.multigrid().op().apply(exec, apply);
    detail::multiply(exec, system_.problem(cycle.field)->op.diffusion().inverse_mass(), own, 0, own);
  }
  add_reactions(exec, factors_, x.data(), out.data());
}

}  // namespace sbpsat::detail
