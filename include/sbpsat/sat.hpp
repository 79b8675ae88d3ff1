#pragma once

#include <sbpsat/reference.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace sbpsat {

/// A SAT, as the numbers that multiply the paper's coefficient matrices. Take a named one, and change any
/// of them. With Y = B Υ B, α a facet's share of its element's boundary, and τ = λ_max ‖B^½ R H^-½‖²:
struct Sat {
  /// A number that may differ between the side of a facet whose switch β is 1, and the other.
  template <class T>
  struct Sided {
    T on{};
    T off{};
  };
  /// lifted × Y/α + plain × Y + scalar × τB/α
  struct Penalty {
    double lifted = 0;
    double plain = 0;
    double scalar = 0;
  };

  std::string name = "br2";
  Sided<Penalty> t1{{0.25}, {0.25}};  ///< each side's share of T⁽¹⁾
  Sided<double> t2{-0.5, -0.5};       ///< T⁽²⁾ = t2 B
  Sided<double> t3{0.5, 0.5};         ///< T⁽³⁾ = t3 B; write s = 1 - t3
  double t4 = 0;                      ///< T⁽⁴⁾ = t4 B
  double t5 = 0;                      ///< T⁽⁵⁾ = -T⁽⁶⁾ = t5 s_γ s_ε B Υ_γε B
  Penalty dirichlet{1};               ///< T⁽ᴰ⁾
  bool extended_boundary = false;     ///< Dirichlet facets take part in T⁽⁵⁾, with s = 1
  bool weighted = false;  ///< weigh each side by its neighbour's diffusivity; for t2 = -½, t3 = ½

  double sigma1 = 1;   ///< scales T⁽¹⁾
  double sigma5 = 1;   ///< scales T⁽⁵⁾ and T⁽⁶⁾
  double sigma_d = 1;  ///< scales T⁽ᴰ⁾
  double mu = 0;       ///< then adds μ B / (the facet's length, or √area) to T⁽¹⁾ and T⁽ᴰ⁾
  Point switch_direction{1.5707963267948966, 2.718281828459045};  ///< β = 1 where n · this > 0
  double switch_z = 1.4142135623730951;                           ///< its third component, on tetrahedra

  /// Throws InputError for a name that is not in names().
  static Sat named(std::string_view name);
  static std::vector<std::string> names();

  static Sat br1() { return named("br1"); }
  static Sat br2() { return named("br2"); }
  static Sat sipg() { return named("sipg"); }
  static Sat ldg() { return named("ldg"); }
  static Sat cdg() { return named("cdg"); }
  static Sat bo() { return named("bo"); }
  static Sat nipg() { return named("nipg"); }
  static Sat cng() { return named("cng"); }
  static Sat br1_unmodified() { return named("br1-unmodified"); }
  static Sat ldg_unmodified() { return named("ldg-unmodified"); }
  static Sat br2_weighted() { return named("br2-weighted"); }
};

/// Which of the paper's conditions a SAT meets, on any mesh.
struct SatProperties {
  bool conservative = false;
  bool adjoint_consistent = false;
  bool symmetric = false;
  bool energy_stable = false;    ///< a sufficient condition holds; false means that stability is not assured
  bool may_be_singular = false;  ///< K can have null vectors, whatever the boundary
  bool matrix_free = false;      ///< otherwise only sbpsat::analysis can apply it
};

/// Throws InputError for coefficients that are not finite, or do not go together.
SatProperties properties(const Sat& sat, Family family, int dimension = 2);

}  // namespace sbpsat
