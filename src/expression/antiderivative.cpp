#include "expression/antiderivative.hpp"

#include <set>
#include <utility>

#include "expression/events.hpp"
#include "expression/program.hpp"

namespace sbpsat::expression {
namespace {

constexpr int points = 7;  // of a panel
using Polynomial = std::array<double, points>;

struct Panel {
  double low, high;
  Polynomial coefficients;  ///< in the distance from `low`
};

/// Fits a function of t by polynomials, on panels that are halved until they agree with it.
class Fit {
 public:
  Fit(Expression function, double origin) : function_(function), program_(function), origin_(origin) {
    const double unit = std::max(1.0, std::abs(origin));
    std::size_t table_size = 0;  // each row's kink may take some panels
    for (const int id : function.graph->needed_by(function))
      if (const Piecewise* table = function.graph->node(id).function) table_size += table->numbers().size();
    for (const double direction : {-1.0, 1.0}) {
      most_panels_ = panels.size() + 20'000 + 20 * table_size;
      for (int octave = 0; octave < 100 && cover(direction, unit * (std::exp2(octave) - 1),
                                                 unit * (std::exp2(octave + 1) - 1));)
        ++octave;
      if (direction < 0) std::reverse(panels.begin(), panels.end());
      if (direction < 0) below_origin = panels.size();
    }
  }

  std::vector<Panel> panels;
  std::size_t below_origin = 0;

 private:
  /// Between two distances from the origin. It is false once the function gives out.
  bool cover(double direction, double near, double far) {
    Graph graph;
    const Expression own = Tape(function_).rebuilt(graph);
    Events events;
    find_events(
        substitute(own, Op::t, graph.constant(origin_) + graph.constant(direction) * graph.make(Op::t)),
        {Extent{}}, {near, far}, events);
    std::set<double> cuts(events.breaks.begin(), events.breaks.end());
    cuts.insert(events.peaks.begin(), events.peaks.end());
    cuts.insert(far);
    for (const double cut : cuts)
      if (cut > near && !add(origin_ + direction * std::exchange(near, cut), origin_ + direction * cut))
        return false;
    return true;
  }

  bool add(double from, double to) {
    const double low = std::min(from, to), high = std::max(from, to), width = high - low;
    if (width == 0) return true;
    // Just inside, since a jump may lie on an end.
    const double grain = 1e-14 * (std::abs(low) + std::abs(high) + std::abs(origin_)) + 1e-25,
                 inset = std::min(width / 4, grain);
    const auto share = [&](double k) {
      return (inset + (width - 2 * inset) * (1 - std::cos(M_PI * k / (points - 1))) / 2) / width;
    };
    const auto value = [&](double k) { return program_({}, {}, low + width * share(k)); };
    Polynomial differences{}, monomials{};
    double size = 0;
    for (int k = 0; k < points; ++k) size += std::abs(differences[k] = value(k));
    for (int order = 1; order < points; ++order)
      for (int k = points - 1; k >= order; --k)
        differences[k] = (differences[k] - differences[k - 1]) / (share(k) - share(k - order));
    for (int k = points - 1; k >= 0; --k)
      for (int j = points - 1; j >= 0; --j)
        monomials[j] = (j == 0 ? differences[k] : monomials[j - 1]) - share(k) * monomials[j];
    double miss = 0;
    for (const double k : {0.5, 2.5, 3.5, 5.5}) {
      double sum = 0;
      for (int j = points - 1; j >= 0; --j) sum = sum * share(k) + monomials[j];
      miss += std::abs(sum - value(k));
    }
    // Rounding u to its last digit moves a steep function too.
    const double noise = 0.1 * grain / width * std::abs(value(points - 1) - value(0));
    const bool is_least = width < 1000 * grain;
    if (panels.size() > most_panels_ || (is_least && !std::isfinite(miss + size))) return false;
    if (!(miss <= 1e-11 * size + 1e-13 * typical_ + noise) && !is_least)
      return add(from, (from + to) / 2) && add((from + to) / 2, to);
    if (!std::isfinite(miss + size)) return false;
    if (typical_ == 0) typical_ = size;
    for (int j = 0; j < points; ++j)
      monomials[j] = is_least ? (j == 0 ? value(3) : 0) : monomials[j] / std::pow(width, j);
    panels.push_back({low, high, monomials});
    return true;
  }

  Expression function_;
  Program program_;
  double origin_, typical_ = 0;
  std::size_t most_panels_ = 0;
};

Piecewise integral_of(const Fit& fit, double origin) {
  constexpr int terms = points + 1;
  const std::vector<Panel>& panels = fit.panels;
  std::vector<double> knots, coefficients((panels.size() + 2) * terms), gains;
  for (std::size_t i = 0; i < panels.size(); ++i) {
    knots.push_back(panels[i].low);
    double gain = 0;
    for (int j = points; j > 0; --j)
      gain = (gain + (coefficients[(i + 1) * terms + j] = panels[i].coefficients[j - 1] / j)) *
             (panels[i].high - panels[i].low);
    gains.push_back(gain);
  }
  knots.push_back(panels.empty() ? origin : panels.back().high);
  // Outward from the origin, so that the values near it keep their digits.
  for (std::size_t i = fit.below_origin + 1; i < panels.size(); ++i)
    coefficients[(i + 1) * terms] = coefficients[i * terms] + gains[i - 1];
  for (std::size_t i = fit.below_origin; i > 0; --i)
    coefficients[i * terms] = coefficients[(i + 1) * terms] - gains[i - 1];
  coefficients.front() = coefficients[(panels.size() + 1) * terms] = NAN;
  return {knots, terms, coefficients};
}

}  // namespace

std::optional<Expression> antiderivative(Expression expression, double origin) {
  Graph& graph = *expression.graph;
  const Expression u = graph.make(Op::u);
  const auto products = separate(substitute(expression, Op::u, graph.make(Op::t)), 12);
  if (!products) return std::nullopt;
  Expression sum = graph.constant(0);
  for (const auto& [of_u, of_place] : *products)
    sum =
        sum + of_place * (of_u.uses_time() ? graph.call(graph.keep(integral_of(Fit(of_u, origin), origin)), u)
                                           : of_u * (u - graph.constant(origin)));
  return sum;
}

std::vector<Expression> parts_in_time(Expression expression) {
  Graph& graph = *expression.graph;
  std::vector<Expression> parts;
  std::set<int> seen;
  for (const int id : graph.needed_by(expression))
    for (int i = 0; i < 3 && Expression{&graph, id}.uses_solution(); ++i)
      if (const Expression part = graph.argument(id, i);
          part && part.uses_time() && !part.uses_solution() && seen.insert(part.id).second)
        parts.push_back(part);
  return parts;
}

}  // namespace sbpsat::expression
