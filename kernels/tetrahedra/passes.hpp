// The passes of tetrahedra/interface.hpp, for one crew's elements.
#pragma once

#include "element/formula.hpp"
#include "sat_numbers.hpp"
#include "tetrahedra/bernstein.hpp"
#include "tetrahedra/exchange.hpp"
#include "update.hpp"

namespace sbpsat::kernels::tetrahedra {

/// Unrolled, it reads each entry of the factor once, and its sums do not wait for each other.
template <class Lanes, int Nodes>
__attribute__((noinline)) void solve_in_place(const float* factors, std::ptrdiff_t block,
                                              typename Lanes::Real* __restrict rows) {
  const auto result =
      solve_block<Lanes>(factors, block, 0, generate<Nodes>([&](int i) SBPSAT_INLINED { return rows[i]; }));
  repeat<Nodes>([&](int i) SBPSAT_INLINED { rows[i] = result[i]; });
}

/// Which algebra a block takes. Its slot holds the volume term in that basis, and before that the unknowns,
/// unless they are at the nodes.
enum class Basis { nodes, bernstein };

template <class Crew, class Shape, Basis B = Basis::nodes>
class Passes {
 public:
  using Lanes = typename Crew::Lanes;
  using Real = typename Lanes::Real;
  using Element = Algebra<Crew, Shape>;
  using Bernstein = BernsteinAlgebra<Crew, Shape>;
  using Row = WorkRows<Shape>;
  static constexpr int nodes = Shape::nodes, facets = Shape::facets, per_facet = Shape::per_facet;
  static constexpr int phi_row = Shape::facet_nodes, volume_row = 2 * phi_row;

  SBPSAT_INLINE Passes(const Crew& crew, const Job& job, int block, int lane)
      : crew_(crew),
        job_(job),
        tables_(*static_cast<const Tables<Shape>*>(job.pass.tables)),
        block_(block),
        lane_(lane) {}

  template <Step S>
  SBPSAT_INLINE void run() const {
    if constexpr (S == Step::trace) trace();
    if constexpr (S == Step::element) element();
    if constexpr (S == Step::finish) finish();
    if constexpr (S == Step::solve) solve();
  }

  // For the element formula.
  SBPSAT_INLINE auto jump(int f) const { return differences(0, f); }
  SBPSAT_INLINE void set_phi(int f, const typename Element::OnFacet& phi) const {
    crew_.share(Index<per_facet>{},
                [&, rows = slot(phi_row)](int k) SBPSAT_INLINED { rows.set(f * per_facet + k, phi[k]); });
  }
  SBPSAT_INLINE bool needs_volume() const { return job_.pass.coupling != Coupling::reflected; }
  template <class Volume>
  SBPSAT_INLINE void set_volume(const Volume& volume) const {
    const auto set = [&, rows = slot(volume_row)](int i) SBPSAT_INLINED { rows.set(i, volume[i]); };
    if constexpr (B == Basis::bernstein) {
      repeat<nodes>(set);
    } else {
      crew_.share(Index<nodes>{}, set);
    }
  }

  struct Sat : SatNumbers<Lanes, facets> {
    const double* facet_weights;

    /// Adds τ B jump to φ.
    template <class Jump>
    SBPSAT_INLINE typename Element::OnFacet add_tau(int f, const Jump& jump,
                                                    const typename Element::OnFacet& phi) const {
      phi.crew.share(Index<per_facet>{}, [&](int k) SBPSAT_INLINED {
        phi[k] += facet_weights[k] * this->tau()[this->tau_is_by_facet() ? f : f * per_facet + k] * jump(k);
      });
      return phi;
    }
  };

 private:
  SBPSAT_INLINE Rows<Lanes, double> slot(int first_row = 0) const {
    return {job_.slots.values + job_.slots.starts[block_], first_row, lane_};
  }

  /// It must come before differences(), which gives a function of a facet's point.
  SBPSAT_INLINE void fetch([[maybe_unused]] int first_row) const {
    if constexpr (Lanes::simd) fetch_differences<Lanes, Shape>(job_, block_, first_row, &crew_[Row::across]);
  }
  SBPSAT_INLINE auto differences([[maybe_unused]] int first_row, int f) const {
    if constexpr (Lanes::simd) {
      return [rows = crew_.rows(Row::across + f)](int k) SBPSAT_INLINED { return rows[facets * k]; };
    } else {
      return tetrahedra::differences<Shape>(job_, block_, lane_, first_row, f);
    }
  }
  SBPSAT_INLINE Rows<Lanes> unknowns() const { return {job_.pass.u, block_ * nodes, lane_}; }

  SBPSAT_INLINE void trace() const {
    const auto out = [rows = slot()](int k, int f, Real sum)
                         SBPSAT_INLINED { rows.set(f * per_facet + k, sum); };
    if constexpr (B == Basis::bernstein) {
      Bernstein{crew_, tables_.bernstein}.from_nodes(unknowns(), slot(volume_row), out);
    } else {
      const Element algebra{crew_, tables_.fast()};
      crew_.share(Index<Shape::near_nodes>{}, [&, u = unknowns()](int l) SBPSAT_INLINED {
        repeat<facets>([&](int f) SBPSAT_INLINED {
          crew_[Row::near + facets * l + f] = u[algebra.maps().near_node[l][f]];
        });
      });
      crew_.meet();
      algebra.extrapolate(out);
    }
  }

  SBPSAT_INLINE void element() const {
    const Block& info = job_.pass.blocks[block_];
    const double* tensor =
        Rows<Lanes>(job_.pass.tensors, info.tensor[static_cast<int>(info.kind)], lane_).first;
    const Sat sat{{job_.pass, block_, lane_}, tables_.fast().facet_weights};
    fetch(0);
    if constexpr (B == Basis::bernstein) {
      element_formula(Bernstein{crew_, tables_.bernstein, tensor}, sat, *this, slot(volume_row));
    } else {
      element_formula(Element{crew_, tables_.fast(), tensor, info.kind != ElementClass::constant}, sat, *this,
                      unknowns());
    }
  }

  SBPSAT_INLINE void finish() const {
    const auto all = [&](const auto& body) SBPSAT_INLINED { crew_.share(Index<nodes>{}, body); };
    const auto volume = [rows = slot(volume_row), has_volume = needs_volume()](int i)
                            SBPSAT_INLINED { return has_volume ? rows[i] : Real{}; };
    fetch(phi_row);
    if constexpr (B == Basis::bernstein) {
      Bernstein{crew_, tables_.bernstein}.to_nodes(volume);
    } else {
      const Element algebra{crew_, tables_.fast()};
      algebra.template extrapolate_back<false>([&](int f) SBPSAT_INLINED { return differences(phi_row, f); });
      all([&](int i) SBPSAT_INLINED {
        Real sum = volume(i);
        repeat<facets>([&](int f) SBPSAT_INLINED {
          if (const int row = algebra.near_row(i, f); Element::exists(row)) sum += crew_[row];
        });
        crew_[i] = sum;
      });
    }
    update_rows<Lanes, nodes>(
        job_.pass, job_.update, block_, lane_, crew_, all, [&]() SBPSAT_INLINED { solve_block(); },
        [&](int i) SBPSAT_INLINED { return tables_.fast().inverse_weights[i]; });
  }

  /// out = alpha L⁻ᵀ L⁻¹ u
  SBPSAT_INLINE void solve() const {
    crew_.share(Index<nodes>{}, [&](int i) SBPSAT_INLINED { crew_[i] = job_.update.alpha * unknowns()[i]; });
    solve_block();
    crew_.share(Index<nodes>{}, [&](int i) SBPSAT_INLINED {
      Rows<Lanes, double>(job_.update.out, block_ * nodes, lane_).set(i, crew_[i]);
    });
  }

  /// Multiplies the first rows by L⁻ᵀ L⁻¹.
  SBPSAT_INLINE void solve_block() const {
    if constexpr (Lanes::simd && nodes <= 24)
      return solve_in_place<Lanes, nodes>(job_.update.factor, block_, &crew_[0]);
    const Rows<Lanes, const float> factor(job_.update.factor, block_ * (nodes * (nodes + 1) / 2), lane_);
    crew_.meet();
    crew_.share(nodes, [&](int i) SBPSAT_INLINED {
      Real sum{};
      SBPSAT_ROLLED
      for (int j = 0; j <= i; ++j) sum += factor[i * (i + 1) / 2 + j] * crew_[j];
      crew_[nodes + i] = sum;
    });
    crew_.meet();
    crew_.share(nodes, [&](int j) SBPSAT_INLINED {
      Real sum{};
      SBPSAT_ROLLED
      for (int i = j, at = j * (j + 3) / 2; i < nodes; at += ++i) sum += factor[at] * crew_[nodes + i];
      crew_[j] = sum;
    });
  }

  const Crew crew_;
  const Job& job_;
  const Tables<Shape>& tables_;
  const std::ptrdiff_t block_;
  const int lane_;
};

}  // namespace sbpsat::kernels::tetrahedra
