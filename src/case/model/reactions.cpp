#include "case/model/reactions.hpp"

#include "case/model/forcing.hpp"
#include "case/model/nonlinearity.hpp"
#include "case/spec/located.hpp"
#include "expression/switches.hpp"

namespace sbpsat::cases {
namespace {

using expression::Smoothness;
using Pieces = std::vector<Piece>;

class FieldsBuilder {
 public:
  FieldsBuilder(const ExecutionSpace& exec, const ModelData& model, double start, Reporter& reporter)
      : exec_(exec), space_(model.space()), start_(start), reporter_(reporter) {}

  Field add(const FieldModel& model) {
    const Spec& input = model.input();
    const auto of_all = [&](Pieces pieces) {
      for (Piece& piece : pieces) piece.formula = with_own_field(input, piece.formula);
      for (const Piece& piece : pieces) note_smoothness(input, piece.formula);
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
      field.forcing = forcing_of(model, sources, false);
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
    Pieces all = model.source();
    for (const Pieces& more : {model.boundary_values(), sources, model.boundary_values(&Split::nonlinear)})
      all.insert(all.end(), more.begin(), more.end());
    field.forcing = forcing_of(model, all, true);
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

  /// Without `has_terms`, only its times.
  Forcing forcing_of(const FieldModel& model, const Pieces& pieces, bool has_terms) const {
    const Spec& input = model.input();
    PointSources points(exec_, space_, input.points);
    if (input.sat.weighted && !points.empty() && diffusivity_dependence(input) == Dependence::none)
      points.probes.share_by(exec_, model.values(exec_, model.by_material([](const Material& each) {
        return each.diffusivity[0] + each.diffusivity[4];
      }),
                                                 0));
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
};

}  // namespace

FieldsCase make_fields(const ExecutionSpace& exec, const ModelData& model, double start, Reporter& reporter) {
  FieldsBuilder builder(exec, model, start, reporter);
  std::vector<Field> fields;
  for (const FieldModel& each : model.fields) fields.push_back(builder.add(each));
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
