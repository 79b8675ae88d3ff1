#include <sbpsat/error.hpp>

#include "expression/graph.hpp"

namespace sbpsat::expression {
namespace {

/// f'(a), where f = op(a).
Expression slope(Op op, Expression f, Expression a) {
  Graph& graph = *a.graph;
  const Expression one = graph.constant(1);
  const auto number = [&](double value) { return graph.constant(value); };
  switch (op) {
    case Op::negate: return -one;
    case Op::sin: return apply(Op::cos, a);
    case Op::cos: return -apply(Op::sin, a);
    case Op::tan: return one + f * f;
    case Op::asin: return one / apply(Op::sqrt, one - a * a);
    case Op::acos: return -one / apply(Op::sqrt, one - a * a);
    case Op::atan: return one / (one + a * a);
    case Op::sinh: return apply(Op::cosh, a);
    case Op::cosh: return apply(Op::sinh, a);
    case Op::tanh: return one - f * f;
    case Op::asinh: return one / apply(Op::sqrt, a * a + one);
    case Op::acosh: return one / apply(Op::sqrt, a * a - one);
    case Op::atanh: return one / (one - a * a);
    case Op::exp: return f;
    case Op::exp2: return number(M_LN2) * f;
    case Op::expm1: return f + one;
    case Op::log: return one / a;
    case Op::log2: return number(1 / M_LN2) / a;
    case Op::log10: return number(1 / M_LN10) / a;
    case Op::log1p: return one / (one + a);
    case Op::sqrt: return number(0.5) / f;
    case Op::cbrt: return number(1.0 / 3) / (f * f);
    case Op::fabs: return apply(Op::less, number(0), a) - apply(Op::less, a, number(0));
    case Op::erf: return number(M_2_SQRTPI) * apply(Op::exp, -(a * a));
    case Op::erfc: return number(-M_2_SQRTPI) * apply(Op::exp, -(a * a));
    case Op::tgamma:
    case Op::lgamma:
      throw InputError(
          "\"exact\" cannot differentiate tgamma or lgamma: write the source and the boundary values out");
    default: return number(0);  // steps and comparisons
  }
}

Expression chain_rule(Expression f, const std::map<int, Expression>& known) {
  Graph& graph = *f.graph;
  const Expression a = graph.argument(f.id, 0), b = graph.argument(f.id, 1), c = graph.argument(f.id, 2),
                   zero = graph.constant(0), one = graph.constant(1);
  const auto d = [&](Expression argument) { return argument ? known.at(argument.id) : zero; };
  if (d(a).is_zero() && d(b).is_zero() && d(c).is_zero()) return zero;
  switch (const Op op = graph.node(f.id).op) {
    case Op::piecewise: return graph.call(graph.derivative_of(graph.node(f.id).function), a) * d(a);
    case Op::add: return d(a) + d(b);
    case Op::subtract: return d(a) - d(b);
    case Op::multiply: return d(a) * b + a * d(b);
    case Op::divide: return (d(a) - f * d(b)) / b;
    case Op::select: return apply(Op::select, a, d(b), d(c));
    case Op::min: return apply(Op::select, apply(Op::less, b, a), d(b), d(a));
    case Op::max: return apply(Op::select, apply(Op::less, a, b), d(b), d(a));
    case Op::pow: return b * apply(Op::pow, a, b - one) * d(a) + f * apply(Op::log, a) * d(b);
    case Op::atan2: return (b * d(a) - a * d(b)) / (a * a + b * b);
    case Op::hypot: return (a * d(a) + b * d(b)) / f;
    case Op::fmod: return d(a) - apply(Op::trunc, a / b) * d(b);
    case Op::copysign: return apply(Op::copysign, one, a) * apply(Op::copysign, one, b) * d(a);
    default: return slope(op, f, a) * d(a);
  }
}

}  // namespace

Expression derivative(Expression expression, Op variable) {
  Graph& graph = *expression.graph;
  if (expression.uses_array() && variable != Op::t && variable != Op::u)
    throw InputError("\"exact\" cannot differentiate an array: write the source and the boundary values out");
  std::map<int, Expression> known;
  for (const int id : graph.needed_by(expression))
    known[id] = graph.node(id).op == variable ? graph.constant(1) : chain_rule({&graph, id}, known);
  return known[expression.id];
}

}  // namespace sbpsat::expression
