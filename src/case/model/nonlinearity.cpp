#include "case/model/nonlinearity.hpp"

#include <sbpsat/probes.hpp>

#include "case/spec/sentence.hpp"
#include "expression/antiderivative.hpp"
#include "expression/switches.hpp"

namespace sbpsat::cases {
namespace {

using expression::Extent;
using expression::Op;
using expression::Smoothness;
using Pieces = std::vector<Piece>;
constexpr Interval all_numbers{-HUGE_VAL, HUGE_VAL};

/// Turns a case's formulas of u into the terms that the library evaluates.
class Builder {
 public:
  Builder(const Spec& input, const FieldModel& model, std::optional<Interval> initial,
          std::optional<Interval> restart)
      : input_(input), model_(model), graph_(*input.graph), times_{0, input.time ? input.time->end : 0} {
    add_inflows(laws_of(model.by_material([&](const Material& each) { return net_source(input, each); })),
                sources_);
    add_inflows(laws_of(model.by_boundary([&](const BoundaryTable* table, const Material& material) {
                  return table == nullptr || table->dirichlet ? graph_.constant(0)
                                                              : net_flux(input, *table, material);
                })),
                fluxes_);
    for (int size = 1; size <= model.space().dimension(); ++size)
      for (const Law& law :
           laws_of(model.by_material([&](const Material& each) { return definiteness(each, size); })))
        diffusivities_.push_back(law);
    if (input.time)
      capacities_ = laws_of(model.by_material([](const Material& each) { return each.capacity; }));
    find_range(initial, restart);
  }

  NonlinearCase build(const ExecutionSpace& exec, Reporter& reporter) {
    const Space& space = model_.space();
    const auto field = [&](const Pieces& pieces) { return field_of_solution(exec, space, {pieces}); };
    // A peak of λ gives no second steady solution, so a solver may pass over it.
    const bool is_unsteady = input_.time.has_value();
    const Interval conducting = sound_range(diffusivities_, Demand::positive, range_, scale_);
    Pieces factors;
    if (const Dependence dependence = diffusivity_dependence(input_); dependence == Dependence::tensor) {
      std::vector<Pieces> entries = tensor_pieces(model_);
      for (Pieces& entry : entries) entry = prepared(entry, conducting, is_unsteady);
      terms_.tensor = field_of_solution(exec, space, entries);
    } else if (dependence == Dependence::factor) {
      factors = prepared(factor_pieces(model_), conducting, is_unsteady);
      terms_.diffusivity = field(factors);
    }
    if (std::any_of(capacities_.begin(), capacities_.end(),
                    [](const Law& each) { return each.formula.uses_solution(); })) {
      const Pieces capacity = prepared_capacity();
      terms_.capacity = field(capacity);
      terms_.enthalpy = field(enthalpy_of(capacity));
      if (!terms_.enthalpy) {
        for (const Law& law : capacities_) add_peaks(law, false);
        reporter.warn(
            input_.path +
            ": the capacity is not a sum of products of a function of u and one of the place, so it "
            "has no enthalpy, "
            "and heat is kept only to the tolerance. Regions avoid that");
      }
    }
    const Pieces sources =
        prepared(model_.source(&Split::nonlinear), sound_range(sources_, Demand::inflow, range_, scale_));
    terms_.source = field(sources);
    if (is_unsteady)
      terms_.together =
          laws_together(exec, space, {model_.over_capacity(sources)}, {factors}, input_.precision);
    Interval on_boundary = sound_range(fluxes_, Demand::inflow, range_, scale_);
    for (int i = 0; i < static_cast<int>(input_.boundaries.size()); ++i) {
      if (!input_.boundaries[i].radiation) continue;
      // Below zero it is an undershoot if the data rule that out, and otherwise a fault.
      const double zero = terms_.absolute_zero = input_.absolute_zero;
      range_.low >= zero
          ? static_cast<void>(on_boundary.low = std::max(on_boundary.low, (zero + range_.low) / 2))
          : terms_.radiating.push_back(i);
    }
    terms_.flux = field(prepared(model_.boundary_values(&Split::nonlinear), on_boundary));
    terms_.conductance = field(prepared_conductances());
    // A front is resolved in space to about a hundredth, and a kink to far better.
    const double rough = smoothness_ == Smoothness::has_jumps   ? 1e-2
                         : smoothness_ == Smoothness::has_kinks ? 1e-6
                                                                : 0;
    return {Nonlinear(exec, model_.diffusion(), terms_), range_, evaluated_, typical_, rough, terms_.source};
  }

 private:
  /// The same on every rank, and only those that hold somewhere.
  std::vector<Law> laws_of(const Pieces& pieces) const {
    const Mesh& mesh = model_.space().mesh();
    std::vector<Law> laws;
    for (const Piece& piece : pieces) {
      Law law{piece.formula, {Extent{}}};
      if (piece.formula.uses_place()) law.boxes = mesh.communicator().all_gather(cover(mesh, *piece.sites));
      if (mesh.communicator().max(static_cast<double>(piece.sites->size())) == 0) continue;
      for (Extent& box : law.boxes) box.t = times_;
      laws.push_back(law);
    }
    return laws;
  }

  static void add_inflows(const std::vector<Law>& laws, std::vector<Law>& inflows) {
    for (const Law& law : laws)
      if (!law.formula.is_zero()) inflows.push_back(law);
  }

  void find_range(std::optional<Interval> initial, std::optional<Interval> restart) {
    held_ = initial.value_or(Interval{HUGE_VAL, -HUGE_VAL});
    // A checkpoint may hold an undershoot.
    for (const double u : restart ? std::vector{restart->low, restart->high} : std::vector<double>())
      if (is_sound(u)) held_ = hull(held_, {u, u});
    const auto hold = [&](const std::function<Expression(const BoundaryTable&, const Material&)>& value) {
      const Expression none = graph_.constant(NAN);
      for (const Law& law :
           laws_of(model_.by_boundary([&](const BoundaryTable*table, const Material&material) {
             const Expression own = table == nullptr ? Expression{} : value(*table, material);
             return own && !own.uses_solution() ? own : none;
           })))
        if (law.formula.id != none.id) held_ = hull(held_, law.enclose(all_numbers));
    };
    hold([&](const BoundaryTable& table, const Material& material) {
      return table.dirichlet ? boundary_formula(input_, table, material).linear : Expression{};
    });
    if (!(held_.low <= held_.high))  // a steady run starts near its surroundings
      for (const auto ambient : {&BoundaryTable::robin, &BoundaryTable::radiation})
        hold([&](const BoundaryTable& table, const Material&) {
          return table.*ambient ? (table.*ambient)->expression : Expression{};
        });
    const bool has_data = held_.low <= held_.high;
    if (!has_data) held_ = {0, 0};
    typical_ = held_.is_finite() ? (held_.low + held_.high) / 2 : initial ? initial->low : 0;
    scale_ = held_.is_finite() ? held_.magnitude() : std::abs(typical_);
    if (scale_ == 0) scale_ = 1;

    std::vector<Law> inflows = sources_;
    inflows.insert(inflows.end(), fluxes_.begin(), fluxes_.end());
    for (const PointTable& point : input_.points) inflows.push_back({point.power, {Extent{{}, {}, times_}}});
    range_ = has_data ? invariant_range(held_, inflows, scale_) : all_numbers;
  }

  bool is_sound(double u) const {
    for (const auto* laws : {&diffusivities_, &capacities_, &sources_, &fluxes_})
      for (const Law& law : *laws)
        if (const Interval value = law.enclose({u, u});
            law.formula.uses_solution() &&
            (value.may_be_nan || (!(value.high > 0) && (laws == &diffusivities_ || laws == &capacities_))))
          return false;
    return true;
  }

  std::vector<expression::Bump> bumps_of(const Law& law) const {
    const double tolerance = input_.time ? input_.time->tolerance : 1e-4;
    return find_bumps(law.formula, whole_of(law.boxes), range_, typical_, scale_,
                      std::clamp(100 * tolerance, 1e-6, 1e-2));
  }

  void add_peaks(const Law& law, bool of_flux) {
    if (!law.formula.uses_solution()) return;
    for (const expression::Bump& bump : bumps_of(law))
      terms_.peaks.push_back({bump.low, bump.high, bump.width / 2, of_flux});
    for (const double pole :
         held_.is_finite() ? nearest_poles(law, held_, range_, scale_) : std::vector<double>()) {
      const double margin = 1e-6 * std::abs(pole - typical_);
      terms_.peaks.push_back({pole - margin, pole + margin, 0, of_flux});
    }
  }

  Expression confined(Expression formula, Interval to) {
    Expression u = graph_.make(Op::u);
    if (!formula.uses_solution()) return formula;
    if (std::isfinite(to.low)) u = apply(Op::max, u, graph_.constant(to.low));
    if (std::isfinite(to.high)) u = apply(Op::min, u, graph_.constant(to.high));
    evaluated_ = {std::max(evaluated_.low, to.low), std::min(evaluated_.high, to.high)};
    return substitute(formula, Op::u, u);
  }

  void note_smoothness(const Law& law) {
    Extent extent = whole_of(law.boxes);
    extent.u = range_;
    smoothness_ = std::max(smoothness_, smoothness_in_solution(law.formula, extent));
  }

  /// With ramps for their switches, and with u confined. It notes their peaks.
  Pieces prepared(Pieces pieces, Interval to, bool notes_peaks = true) {
    for (const Law& law : laws_of(pieces)) {
      if (notes_peaks) add_peaks(law, pieces[0].is_boundary);
      note_smoothness(law);
    }
    for (Piece& piece : pieces) piece.formula = confined(ramped(piece.formula), to);
    return pieces;
  }

  /// A ramp is as stiff as it is steep, which explicit steps cannot bear. The slopes of the laws are found
  /// over 1e-8.
  Expression ramped(Expression law) const {
    return with_ramps(law, input_.time && input_.time->method == TimeMethod::rk4 ? 1e-4 : 1e-7, scale_);
  }

  Pieces prepared_conductances() {
    Pieces pieces = model_.conductances();
    for (Piece& piece : pieces) {
      const std::vector<Law> laws =
          laws_of(model_.by_material([&](const Material&) { return piece.formula; }));
      note_smoothness(laws[0]);
      if (input_.time) add_peaks(laws[0], false);
      piece.formula = confined(ramped(piece.formula), sound_range(laws, Demand::positive, range_, scale_));
    }
    return pieces;
  }

  Pieces prepared_capacity() {
    for (const Law& law : capacities_) {
      note_smoothness(law);
      if (law.formula.uses_solution() && !bumps_of(law).empty())
        smoothness_ = Smoothness::has_jumps;  // of the enthalpy, nearly
    }
    const Interval to = sound_range(capacities_, Demand::positive, range_, scale_);
    Pieces pieces = model_.by_material([](const Material& each) { return each.capacity; });
    for (Piece& piece : pieces) piece.formula = confined(piece.formula, to);
    return pieces;
  }

  /// Empty if a material's cannot be found. It is zero where the capacity is least, since its digits count
  /// most there.
  Pieces enthalpy_of(Pieces pieces) const {
    double origin = typical_, least = HUGE_VAL;
    for (const double u : {range_.low, held_.low, held_.high, range_.high})
      for (const Law& law : capacities_)
        if (const Interval value = law.enclose({u, u}); std::isfinite(u) && law.formula.uses_solution() &&
                                                        !value.may_be_nan && value.high > 0 &&
                                                        value.high < least / 2) {
          origin = u;
          least = value.high;
        }
    for (Piece& piece : pieces) {
      const std::optional<Expression> enthalpy = antiderivative(piece.formula, origin);
      if (!enthalpy) return {};
      piece.formula = *enthalpy;
    }
    return pieces;
  }

  const Spec& input_;
  const FieldModel& model_;
  expression::Graph& graph_;
  Interval times_;
  std::vector<Law> sources_, fluxes_, diffusivities_, capacities_;
  Interval held_, range_, evaluated_ = all_numbers;  // the first has the initial and the Dirichlet values
  double typical_ = 0, scale_ = 1;
  Smoothness smoothness_ = Smoothness::smooth;
  Nonlinearity terms_;
};

}  // namespace

std::vector<Pieces> tensor_pieces(const FieldModel& model) {
  std::vector<Pieces> entries;
  for (int i = 0; i < model.space().dimension(); ++i)
    for (int j = i; j < model.space().dimension(); ++j)
      entries.push_back(model.by_material([&](const Material& material) {
        if (material.diffusivity[3 * i + j].id != material.diffusivity[3 * j + i].id)
          throw InputError(
              "the diffusivity must be symmetric; where a tensor depends on u, write mirrored entries alike");
        return material.diffusivity[3 * i + j];
      }));
  return entries;
}

Pieces factor_pieces(const FieldModel& model) {
  const std::vector<Factored> materials = factor_diffusivities(model.input());
  return model.by_material(
      [&](const Material& each) { return materials[&each - model.input().materials.data()].factor; });
}

void NonlinearCase::check_range(const ExecutionSpace& exec, Input u, Reporter& reporter) const {
  if (std::isinf(evaluated.low) && std::isinf(evaluated.high)) return;
  const auto [least, greatest] = extremes(exec, problem.diffusion().space(), u);
  const double margin = 0.05 * (greatest - least) + 1e-6 * std::max(-least, greatest);
  for (const bool is_low : {true, false})
    if (is_low ? least < std::min(evaluated.low, range.low - margin)
               : greatest > std::max(evaluated.high, range.high + margin))
      reporter.warn(sentence(
          "u has an ", is_low ? "undershoot" : "overshoot", " beside a steep change: the data keep it ",
          is_low ? "above " : "below ", digits(is_low ? range.low : range.high, 6),
          ", and its polynomials go beyond by over 5% of its range. The laws there are held at u = ",
          digits(is_low ? evaluated.low : evaluated.high, 6), ". Refine the mesh where that happens"));
}

std::optional<NonlinearCase> make_nonlinear(const ExecutionSpace& exec, const Spec& input,
                                            const FieldModel& model, std::optional<Interval> initial,
                                            std::optional<Interval> restart, Reporter& reporter) {
  if (!nonlinear_origin(input)) return std::nullopt;
  return Builder(input, model, initial, restart).build(exec, reporter);
}

}  // namespace sbpsat::cases
