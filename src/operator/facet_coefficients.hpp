#pragma once

#include <sbpsat/sat.hpp>

#include "operator/conditions.hpp"
#include "operator/facet_diffusivity.hpp"
#include "operator/share_table.hpp"

namespace sbpsat::detail {

/// c, which couples an element's facets. On the triangles of diag-e their lifts do not meet.
inline double wide_factor(const Sat& sat, const ReferenceElement& reference) {
  return reference.family == Family::diag_e && reference.dimension == 2 ? 0 : sat.sigma5 * sat.t5;
}

/// Where τ is for a node of a contact, and how it follows more conductance.
struct ContactTau {
  std::ptrdiff_t at;
  double fixed, slope;
};

/// A SAT's numbers on each facet, as the kernels read them (kernels/element/formula.hpp).
class FacetCoefficients {
 public:
  /// Which facets have terms, beside the boundary's. With neither, that is K on functions that have no jumps.
  struct Scope {
    bool interior;
    double contacts;  ///< each side's part of the conductance
  };

  FacetCoefficients(const ExecutionSpace& exec, const SpaceData& space, const Conditions& conditions,
                    const Sat& sat, const Diffusivity& diffusivity, Scope scope = {true, 0.5});

  /// Brings what depends on λ up to date, with no allocation.
  void update(const ExecutionSpace& exec, const Diffusivity& diffusivity);
  /// Gives the contacts this much more conductance than the conditions have, likewise.
  void set_more_conductance(const ExecutionSpace& exec, Input more);

  const kernels::SatRows<Scalar>& rows() const { return rows_; }
  /// Exchanges t and -s.
  kernels::SatRows<Scalar> transposed() const;
  bool follows_diffusivity() const { return fixed_tau_.size() > 0 || kappa_ != nullptr; }
  /// The arrays of those rows.
  Input shares() const { return shares_->values; }
  Input penalties() const { return p_; }
  Input tau() const { return tau_; }

 private:
  const SpaceData& space_;
  kernels::SatRows<Scalar> rows_;
  std::optional<ShareTable> shares_;
  Vector p_, tau_, fixed_tau_;
  Array<const ContactTau> contact_tau_;
  Array<const int> tau_offsets_;
  ConstVector tau_per_diffusivity_, unweighted_p_;
  std::unique_ptr<FacetDiffusivity> kappa_;
};

}  // namespace sbpsat::detail
