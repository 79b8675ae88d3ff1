#include "case/model/reactions.hpp"

#include "case/model/forcing.hpp"
#include "case/model/nonlinearity.hpp"
#include "case/spec/located.hpp"
#include "case/spec/sentence.hpp"
#include "expression/switches.hpp"
#include "support/parts.hpp"

namespace sbpsat::cases {
namespace {

using expression::Smoothness;
using Pieces = std::vector<Piece>;

class FieldsBuilder {
 public:
  FieldsBuilder(const ExecutionSpace& exec, const ModelData& model, Input u, double start, Reporter& reporter)
      : exec_(exec), space_(model.space()), start_(start), reporter_(reporter) {
    for (std::size_t f = 0; f < model.fields.size(); ++f) {
      const double norm = space_.norm(exec, detail::part_of(u, space_.size(), static_cast<int>(f)));
      sizes_.push_back(norm > 0 && std::isfinite(norm) ? norm / std::sqrt(space_.area(exec)) : 1);
    }
  }

  Field add(const FieldModel& model, const PointSources& points) {
    const Spec& input = model.input();
    const auto of_all = [&](Pieces pieces) {
      for (Piece& piece : pieces) piece.formula = with_own_field(input, piece.formula);
      for (const Piece& piece : pieces) {
        note_smoothness(input, piece.formula);
        if (input.time && input.time->step == 0 && input.time->max_step == 0) warn_of_peaks(input, piece);
      }
      return pieces;
    };
    const auto law = [&](const Pieces& pieces) { return field_of_solution(exec_, space_, {of_all(pieces)}); };

    Field field{input.field->name};
    // A source that reads no field stays with the forcing, which is quicker, if the field has one.
    const Pieces sources = model.by_material([&](const Material& material) {
      const Split parts = source_formula(input, material);
      return model.diffuses() ? parts.nonlinear : parts.linear + parts.nonlinear;
    });
    rates.push_back(of_all(model.over_capacity(sources)));
    factors.emplace_back();
    if (input.time && capacity_uses_solution(input))
      field.capacity = law(model.by_material([](const Material& each) { return each.capacity; }));
    if (!model.diffuses()) {
      field.forcing = forcing_of(model, sources, points, false);
      return field;
    }

    field.diffusion = model.diffusion();
    if (const Dependence dependence = diffusivity_dependence(input); dependence == Dependence::tensor) {
      std::vector<Pieces> entries = tensor_pieces(model);
      for (Pieces& entry : entries) entry = of_all(entry);
      field.tensor = field_of_solution(exec_, space_, entries);
    } else if (dependence == Dependence::factor) {
      factors.back() = of_all(factor_pieces(model));
    }
    field.flux = law(model.boundary_values(&Split::nonlinear));
    for (int i = 0; i < static_cast<int>(input.boundaries.size()); ++i)
      if (input.boundaries[i].radiation) field.radiating.push_back(i);
    field.absolute_zero = input.absolute_zero;
    field.conductance = law(model.conductances());
    Pieces all = model.source();
    for (const Pieces& more : {model.boundary_values(), sources, model.boundary_values(&Split::nonlinear),
                               model.conductance_times()})
      all.insert(all.end(), more.begin(), more.end());
    field.forcing = forcing_of(model, all, points, true);
    return field;
  }

  std::vector<Pieces> rates, factors;
  Smoothness smoothness = Smoothness::smooth;

 private:
  void note_smoothness(const Spec& input, Expression formula) {
    constexpr expression::Interval all{-HUGE_VAL, HUGE_VAL};
    expression::Extent extent{all, all, {0, input.time ? input.time->end : 0}, all};
    extent.u = all;
    smoothness = std::max(smoothness, smoothness_in_solution(formula, extent));
  }

  /// A step that passes over a whole peak has a small estimate and a great error. Each field is varied with
  /// the others held at an odd share of their sizes, where no factor such as 1 - h vanishes.
  void warn_of_peaks(const Spec& input, const Piece& piece) {
    if (!piece.formula.uses_solution() || !piece.sites || piece.sites->empty()) return;
    expression::Extent extent =
        piece.formula.uses_place() ? whole_of(cover(space_.mesh(), *piece.sites)) : expression::Extent{};
    extent.t = {0, input.time->end};
    for (std::size_t varied = 0; varied < sizes_.size() && !has_warned_; ++varied) {
      expression::Graph graph;
      std::vector<Expression> values;
      values.reserve(sizes_.size());
      for (const double size : sizes_) values.push_back(graph.constant(0.73 * size));
      values[varied] = graph.make(expression::Op::u);
      const Expression law = substitute_fields(expression::Tape(piece.formula).rebuilt(graph), values);
      if (!law.uses_solution()) continue;
      const double size = sizes_[varied];
      // Rates such as a / (K + a) have a pole where the field never goes.
      const auto is_pole = [&](const expression::Bump& bump) {
        expression::Extent near = extent;
        near.u = {bump.low - 8 * bump.width, bump.high + 8 * bump.width};
        return !expression::Tape(law).enclose(near).back().is_finite();
      };
      for (const auto& bump : find_bumps(law, extent, {-100 * size, 100 * size}, size, size, 0.01))
        if (bump.width < 0.02 * std::max(size, std::abs(bump.low)) && !is_pole(bump) &&
            !std::exchange(has_warned_, true))
          reporter_.warn(
              sentence(input.field->origin, ": a law has a narrow peak near ", input.field->all_names[varied],
                       " = ", digits((bump.low + bump.high) / 2, 4),
                       ", and with several fields a step may pass over it unseen. Set time.max_step "
                       "so that the field takes several steps to cross it"));
    }
  }

  /// Without `has_terms`, only its times.
  Forcing forcing_of(const FieldModel& model, const Pieces& pieces, const PointSources& points,
                     bool has_terms) const {
    const Spec& input = model.input();
    Forcing forcing = located(input.field->origin, [&] {
      return input.time ? make_forcing(exec_, space_, pieces, points, *input.time, start_, reporter_)
                        : steady_forcing(model, points);
    });
    if (!has_terms)
      forcing = {{}, {}, {}, forcing.breaks, forcing.peaks, forcing.is_described, forcing.field_tolerance};
    return forcing;
  }

  Forcing steady_forcing(const FieldModel& model, const PointSources& points) const {
    if (!model.diffuses()) return {};
    const auto [source, values] = steady_data(exec_, model, points, reporter_);
    return {{{{}, source, values}}, {}, {}};
  }

  const ExecutionSpace& exec_;
  const Space& space_;
  double start_;
  Reporter& reporter_;
  std::vector<double> sizes_;  // the fields' root mean squares at the start, or 1
  bool has_warned_ = false;
};

}  // namespace

FieldsCase make_fields(const ExecutionSpace& exec, const ModelData& model,
                       const std::vector<PointSources>& points, Input u, double start, Reporter& reporter) {
  FieldsBuilder builder(exec, model, u, start, reporter);
  std::vector<Field> fields;
  fields.reserve(model.fields.size());
  for (const FieldModel& each : model.fields) fields.push_back(builder.add(each, points[fields.size()]));
  const Laws laws =
      laws_together(exec, model.space(), builder.rates, builder.factors, model.handle.data().precision);
  // A switch is met by one node after another, which no tighter tolerance could follow in a useful time.
  const double rough = builder.smoothness == Smoothness::has_jumps   ? 1e-4
                       : builder.smoothness == Smoothness::has_kinks ? 1e-6
                                                                     : 0;
  return {
      located(model.handle.data().path, [&] { return ReactionDiffusion(exec, model.space(), fields, laws); }),
      rough};
}

}  // namespace sbpsat::cases
