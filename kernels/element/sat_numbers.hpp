#pragma once

#include "arguments.hpp"
#include "common/lanes.hpp"

namespace sbpsat::kernels {

/// The element formula's `sat`, but for add_tau(), which depends on what the facets exchange.
template <class Lanes, int Facets>
class SatNumbers {
 public:
  using Number = typename Lanes::Number;
  using Real = typename Lanes::Real;

  SBPSAT_INLINE SatNumbers(const SatRows<Number>& rows, std::ptrdiff_t block, int lane)
      : rows_(rows),
        shares_(rows_.shares +
                (rows_.entries == nullptr
                     ? 0
                     : std::ptrdiff_t{rows_.entries[Lanes::simd ? block : block * Lanes::width + lane]}) *
                    shares_per_facet * Facets * together),
        s_(shares_ + rows_.s_row * together),
        minus_t_(shares_ + rows_.minus_t_row * together),
        p_(rows_.p, block * rows_.p_stride, lane),
        c_(rows_.c),
        tau_first_(rows_.tau == nullptr ? 0 : rows_.tau_offsets[block]),
        tau_rows_(rows_.tau == nullptr ? 0 : rows_.tau_offsets[block + 1] - tau_first_),
        lane_(lane) {}

  SBPSAT_INLINE Real s(int f) const { return Lanes::load(s_ + f * together); }
  SBPSAT_INLINE Real t(int f) const { return -Lanes::load(minus_t_ + f * together); }
  SBPSAT_INLINE Real omega(int f) const { return Lanes::load(shares_ + (2 * Facets + f) * together); }
  SBPSAT_INLINE Real p(int f) const { return p_[f]; }
  SBPSAT_INLINE Number c() const { return c_; }
  SBPSAT_INLINE bool is_wide() const { return c_ != 0; }
  SBPSAT_INLINE bool has_tau() const { return tau_rows_ != 0; }
  /// τ B / B̂ has a row for each facet, or else for each of their points.
  SBPSAT_INLINE bool tau_is_by_facet() const { return tau_rows_ == Facets; }
  SBPSAT_INLINE Rows<Lanes> tau() const { return {rows_.tau, tau_first_, lane_}; }

 private:
  static constexpr int together = Lanes::simd ? Lanes::width : 1;

  const SatRows<Number>& rows_;
  const Number *shares_, *s_, *minus_t_;
  Rows<Lanes> p_;
  Number c_;
  int tau_first_, tau_rows_, lane_;
};

}  // namespace sbpsat::kernels
