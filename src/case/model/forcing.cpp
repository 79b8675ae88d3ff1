#include "case/model/forcing.hpp"

#include "case/model/resolution.hpp"
#include "case/spec/sentence.hpp"
#include "expression/antiderivative.hpp"
#include "expression/events.hpp"
#include "expression/timeline.hpp"

namespace sbpsat::cases {
namespace {

using expression::Events;

/// A few times at which a formula is likely to be on, the same on every rank.
std::vector<double> telling_times(const Events& events, double start, double end, const Communicator& ranks) {
  std::vector<double> cuts = ranks.all_gather(events.breaks), all = ranks.all_gather(events.peaks), times;
  cuts.insert(cuts.end(), {start, end});
  std::sort(cuts.begin(), cuts.end());
  for (std::size_t i = 1; i < cuts.size(); ++i) all.push_back((cuts[i - 1] + cuts[i]) / 2);
  std::sort(all.begin(), all.end());
  const std::size_t count = std::min<std::size_t>(all.size(), 5);
  for (std::size_t i = 0; i < count; ++i) times.push_back(all[(2 * i + 1) * all.size() / (2 * count)]);
  return times;
}

void describe(const Events& events, const TimeTable& time, Forcing& forcing, Reporter& reporter) {
  forcing.breaks.insert(forcing.breaks.end(), events.breaks.begin(), events.breaks.end());
  forcing.peaks.insert(forcing.peaks.end(), events.peaks.begin(), events.peaks.end());
  const bool is_limited = time.step > 0 || time.max_step > 0;
  if (reporter.ranks().min(events.is_complete ? 1 : 0) == 0 && !is_limited)
    reporter.warn(
        "the times at which the forcing switches or peaks could not all be found, so a short pulse could be "
        "stepped over: set time.max_step below its shortest feature");
  const auto moving = static_cast<Events::Moving>(reporter.ranks().max(static_cast<int>(events.moving)));
  if (moving == Events::Moving::nothing) return;
  const bool is_jump = moving == Events::Moving::jump;
  forcing.field_tolerance = std::max(forcing.field_tolerance, is_jump ? 0.03 : 1e-4);
  if (!is_limited)
    reporter.warn(sentence("the forcing has a ", is_jump ? "jump" : "kink",
                           " that moves, which is followed to about ", is_jump ? "1%" : "1e-4",
                           " and not to time.tolerance; a shorter time.max_step follows it more closely"));
}

/// By the amplitude's node: the source, and the boundary values.
using Amplitudes = std::map<int, std::array<Vector, 2>>;

std::optional<std::vector<expression::Product>> products_that_fit(Expression formula,
                                                                  const Amplitudes& terms) {
  auto products = separate(formula, Forcing::max_terms);
  const auto is_new = [&](const expression::Product& product) {
    return terms.count(product.of_time.id) == 0;
  };
  if (products &&
      terms.size() + std::count_if(products->begin(), products->end(), is_new) > Forcing::max_terms)
    products.reset();
  return products;
}

/// Adds the points whose powers fit among the terms, and gives the others, with zeros in place of those.
PointSources add_points(const ExecutionSpace& exec, const Space& space, PointSources points,
                        Amplitudes& terms) {
  std::map<int, std::vector<double>> powers;
  for (std::size_t i = 0; i < points.powers.size(); ++i) {
    const auto products = products_that_fit(points.powers[i], terms);
    if (!products) continue;
    for (const auto& [of_time, factor] : *products) {
      if (Vector& values = terms[of_time.id][0]; values.size() == 0)
        values = space.vector("sbpsat::case::source");
      powers.try_emplace(of_time.id, points.powers.size()).first->second[i] = factor.constant().value_or(0);
    }
    points.powers[i] = points.powers[i].graph->constant(0);
  }
  for (const auto& [id, values] : powers) points.probes.add_sources(exec, values, terms[id][0]);
  if (std::all_of(points.powers.begin(), points.powers.end(),
                  [](Expression power) { return power.is_zero(); }))
    points.powers.clear();
  return points;
}

void check_integrals(const Space& space, const Piece& piece, const std::vector<double>& times,
                     Reporter& reporter) {
  if (piece.amount.empty() || !piece.formula.uses_place() || piece.formula.uses_array()) return;
  const Communicator& ranks = reporter.ranks();
  Integrals worst;
  double greatest = 0;
  for (const double time : times) {
    Integrals found;
    for (const Integrals& own : ranks.all_gather(
             std::vector{integrate(piece.formula, time, space.mesh(), space.reference(), *piece.sites)}))
      found = {found.by_nodes + own.by_nodes, found.adaptive + own.adaptive, found.magnitude + own.magnitude,
               own.worst_difference > found.worst_difference ? own.worst : found.worst,
               std::max(own.worst_difference, found.worst_difference)};
    greatest = std::max(greatest, found.magnitude);
    if (std::abs(found.by_nodes - found.adaptive) > std::abs(worst.by_nodes - worst.adaptive)) worst = found;
  }
  // A narrow source beside an equal sink would not show in the sum.
  if (std::abs(worst.by_nodes - worst.adaptive) > 0.1 * greatest || worst.worst_difference > 0.2 * greatest)
    reporter.warn(sentence(
        piece.amount, " is not resolved: its integral is about ", digits(worst.adaptive, 2),
        ", but the nodes see ", digits(worst.by_nodes, 2), ". Refine the mesh near (",
        digits(worst.worst.x, 3), ", ", digits(worst.worst.y, 3),
        space.dimension() == 2 ? "" : ", " + digits(worst.worst.z, 3), "), or put mesh lines around it"));
}

}  // namespace

void check_resolution(const Space& space, const Piece& piece, const std::optional<TimeTable>& time,
                      double start, Reporter& reporter) {
  if (!time || !piece.formula.uses_time()) return check_integrals(space, piece, {0}, reporter);
  if (!piece.formula.uses_place()) return;
  Events events;
  find_events(piece.formula, cover(space.mesh(), *piece.sites), {start, time->end}, events);
  check_integrals(space, piece, telling_times(events, start, time->end, reporter.ranks()), reporter);
}

std::array<Vector, 2> steady_data(const ExecutionSpace& exec, const FieldModel& model,
                                  const PointSources& points, Reporter& reporter) {
  std::array<Vector, 2> data;
  const std::array pieces{model.source(), model.boundary_values()};
  for (int i = 0; i < 2; ++i) {
    for (const Piece& piece : pieces[i]) check_resolution(model.space(), piece, std::nullopt, 0, reporter);
    data[i] = model.values(exec, pieces[i], 0);
  }
  if (!points.empty() && data[0].size() == 0) data[0] = model.space().vector("sbpsat::case::values");
  if (!points.empty()) points.adder()(exec, 0, data[0]);
  return data;
}

Forcing make_forcing(const ExecutionSpace& exec, const Space& space, const std::vector<Piece>& pieces,
                     const PointSources& points, const TimeTable& time, double start, Reporter& reporter) {
  Amplitudes terms;
  std::array<std::vector<Piece>, 2> rest;
  Forcing forcing;
  forcing.is_described = true;
  for (const Piece& piece : pieces) {
    if (piece.formula.is_zero()) continue;
    if (piece.formula.uses_solution()) {
      Events events;
      for (const Expression part : parts_in_time(piece.formula))
        find_events(part, cover(space.mesh(), *piece.sites), {start, time.end}, events);
      describe(events, time, forcing, reporter);
      continue;
    }
    const int side = piece.is_boundary ? 1 : 0;
    const auto products = products_that_fit(piece.formula, terms);
    if (!products) {
      Events events;
      find_events(piece.formula, cover(space.mesh(), *piece.sites), {start, time.end}, events);
      describe(events, time, forcing, reporter);
      check_integrals(space, piece, telling_times(events, start, time.end, reporter.ranks()), reporter);
      rest[side].push_back(piece);
      continue;
    }
    for (const auto& [of_time, of_place] : *products) {
      Vector& values = terms[of_time.id][side];
      if (values.size() == 0)
        values = piece.is_boundary ? space.boundary_vector("sbpsat::case::boundary")
                                   : space.vector("sbpsat::case::source");
      Piece shape = piece;
      shape.formula = of_place;
      evaluate(exec, space, {shape}, 0, values.data());
      check_integrals(space, shape, {0}, reporter);
    }
  }
  forcing.source = field_of(space, rest[0]);
  forcing.boundary = field_of(space, rest[1]);
  if (const PointSources others = add_points(exec, space, points, terms); !others.empty()) {
    Events events;
    for (const Expression power : others.powers)
      find_events(power, {expression::Extent{}}, {start, time.end}, events);
    describe(events, time, forcing, reporter);
    forcing.source = [add = others.adder(), field = forcing.source](const ExecutionSpace& on, double at,
                                                                    const Vector& out) {
      Kokkos::deep_copy(on, out, 0.0);
      if (field) field(on, at, out);
      add(on, at, out);
    };
  }
  for (const auto& [id, values] : terms) {
    const Expression amplitude{pieces[0].formula.graph, id};
    Events events;
    find_events(amplitude, {expression::Extent{}}, {start, time.end}, events);
    describe(events, time, forcing, reporter);
    forcing.terms.push_back({expression::Timeline(amplitude), values[0], values[1]});
    if (amplitude.constant() == 1.0) forcing.terms.back().amplitude = nullptr;
  }
  return forcing;
}

}  // namespace sbpsat::cases
