// The passes of tetrahedra/interface.hpp, for one crew's elements.
#pragma once

#include "element/formula.hpp"
#include "sat_numbers.hpp"
#include "tetrahedra/algebra.hpp"
#include "tetrahedra/interface.hpp"
#include "update.hpp"

namespace sbpsat::kernels::tetrahedra {

template <class Crew, class Shape>
class Passes {
 public:
  using Lanes = typename Crew::Lanes;
  using Real = typename Lanes::Real;
  using Element = Algebra<Crew, Shape>;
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

  /// This side's values on a facet less the neighbour's, or the part of that which the coupling keeps.
  struct Differences {
    static constexpr int together = Lanes::simd ? Lanes::width : 1;
    const double* own;
    Values<const double*, together> others;
    Values<const std::uint16_t*, together> facing;

    SBPSAT_INLINE Real operator()(int k) const {
      return Lanes::load(own + k * Lanes::width) -
             Lanes::from_each([&](int lane) SBPSAT_INLINED { return others[lane][facing[lane][k]]; });
    }
  };
  SBPSAT_INLINE Differences differences(int first_row, int f) const {
    const Slots& slots = job_.slots;
    const std::ptrdiff_t link = (block_ * facets + f) * Lanes::width + lane_;
    const bool is_alone = job_.pass.coupling == Coupling::own;
    const double* values = is_alone ? tables_.zeros : slots.values + first_row * Lanes::width;
    return {job_.pass.coupling == Coupling::reflected
                ? tables_.zeros
                : slot().first + (first_row + f * per_facet) * Lanes::width,
            generate<Differences::together>([&](int lane) SBPSAT_INLINED {
              return values + (is_alone ? 0 : slots.neighbours[link + lane]);
            }),
            generate<Differences::together>([&](int lane) SBPSAT_INLINED -> const std::uint16_t* {
              return tables_.facing[slots.turns[link + lane]];
            })};
  }

  // For the element formula.
  SBPSAT_INLINE Differences jump(int f) const { return differences(0, f); }
  SBPSAT_INLINE void set_phi(int f, const typename Element::OnFacet& phi) const {
    crew_.share(Index<per_facet>{},
                [&, rows = slot()](int k) SBPSAT_INLINED { rows.set(phi_row + f * per_facet + k, phi[k]); });
  }
  SBPSAT_INLINE bool needs_volume() const { return job_.pass.coupling != Coupling::reflected; }
  template <class Volume>
  SBPSAT_INLINE void set_volume(const Volume& volume) const {
    crew_.share(Index<nodes>{},
                [&, rows = slot()](int i) SBPSAT_INLINED { rows.set(volume_row + i, volume(i)); });
  }

  struct Sat : SatNumbers<Lanes, facets> {
    const double* facet_weights;

    /// Adds τ B jump to φ.
    SBPSAT_INLINE typename Element::OnFacet add_tau(int f, const Differences& jump,
                                                    const typename Element::OnFacet& phi) const {
      phi.crew.share(Index<per_facet>{}, [&](int k) SBPSAT_INLINED {
        phi[k] += facet_weights[k] * this->tau()[this->tau_is_by_facet() ? f : f * per_facet + k] * jump(k);
      });
      return phi;
    }
  };

 private:
  SBPSAT_INLINE Rows<Lanes, double> slot() const {
    return {job_.slots.values + job_.slots.starts[block_], 0, lane_};
  }
  SBPSAT_INLINE Rows<Lanes> unknowns() const { return {job_.pass.u, block_ * nodes, lane_}; }

  SBPSAT_INLINE void trace() const {
    const Element algebra{crew_, tables_.fast()};
    crew_.share(Index<Shape::near_nodes>{}, [&, u = unknowns()](int l) SBPSAT_INLINED {
      repeat<facets>([&](int f) SBPSAT_INLINED {
        crew_[Row::near + facets * l + f] = u[algebra.maps().near_node[l][f]];
      });
    });
    crew_.meet();
    algebra.extrapolate([rows = slot()](int k, int f, Real sum)
                            SBPSAT_INLINED { rows.set(f * per_facet + k, sum); });
  }

  SBPSAT_INLINE void element() const {
    const Block& info = job_.pass.blocks[block_];
    const Element algebra{
        crew_, tables_.fast(),
        Rows<Lanes>(job_.pass.tensors, info.tensor[static_cast<int>(info.kind)], lane_).first,
        info.kind != ElementClass::constant};
    element_formula(algebra, Sat{{job_.pass, block_, lane_}, tables_.fast().facet_weights}, *this,
                    unknowns());
  }

  SBPSAT_INLINE void finish() const {
    const Element algebra{crew_, tables_.fast()};
    algebra.template extrapolate_back<false>([&](int f) SBPSAT_INLINED { return differences(phi_row, f); });
    const auto all = [&](const auto& body) SBPSAT_INLINED { crew_.share(Index<nodes>{}, body); };
    all([&, rows = slot(), has_volume = needs_volume()](int i) SBPSAT_INLINED {
      Real sum = has_volume ? rows[volume_row + i] : Real{};
      repeat<facets>([&](int f) SBPSAT_INLINED {
        if (const int row = algebra.near_row(i, f); Element::exists(row)) sum += crew_[row];
      });
      crew_[i] = sum;
    });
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
