#include "expression/interval.hpp"

namespace sbpsat::expression {
namespace {

constexpr Interval anything{-HUGE_VAL, HUGE_VAL};

double value_of(Op op, double a, double b = 0) {
  compute(op, 1, &a, &b, &b, &a);
  return a;
}

Interval between(double a, double b) {
  return std::isnan(a) || std::isnan(b) ? anything : Interval{std::min(a, b), std::max(a, b)};
}

/// For a function that is monotone on [least, most], and not a number beyond.
Interval monotone(Op op, Interval a, double least = -HUGE_VAL, double most = HUGE_VAL) {
  Interval result =
      between(value_of(op, std::clamp(a.low, least, most)), value_of(op, std::clamp(a.high, least, most)));
  result.may_be_nan = a.low < least || a.high > most;
  return result;
}

/// For a function that is monotone in each argument.
Interval at_corners(Op op, Interval a, Interval b) {
  const auto at = [&](double x, double y) {
    return op == Op::multiply && (x == 0 || y == 0) ? 0 : value_of(op, x, y);
  };
  return hull(between(at(a.low, b.low), at(a.low, b.high)), between(at(a.high, b.low), at(a.high, b.high)));
}

Interval absolute(Interval a) {
  return {a.holds(0) ? 0 : std::min(std::abs(a.low), std::abs(a.high)), a.magnitude()};
}

bool holds_phase(Interval a, double phase, double period) {
  return std::ceil((a.low - phase) / period) * period + phase <= a.high;
}

Interval wave(Op op, Interval a) {
  if (!(a.width() < 2 * M_PI)) return {-1, 1};
  Interval result = monotone(op, a);
  const double crest = op == Op::sin ? M_PI / 2 : 0;
  if (holds_phase(a, crest, 2 * M_PI)) result.high = 1;
  if (holds_phase(a, crest + M_PI, 2 * M_PI)) result.low = -1;
  return result;
}

Interval power(Interval a, Interval b) {
  if (b.is_point() && b.low == std::floor(b.low)) {
    if (std::fmod(b.low, 2) == 0) return at_corners(Op::pow, absolute(a), b);
    return b.low < 0 && a.holds(0) ? anything : at_corners(Op::pow, a, b);
  }
  if (a.low < 0 && !b.is_point()) return {-HUGE_VAL, HUGE_VAL, true};
  Interval result = at_corners(Op::pow, {std::max(a.low, 0.0), std::max(a.high, 0.0)}, b);
  result.may_be_nan = a.low < 0;
  return result;
}

bool wraps(Interval a, Interval b) {
  if (b.holds(0)) return true;
  const double period = b.magnitude();
  if (b.is_point())
    return !(a.width() < period) ||
           std::abs(std::fmod(a.high, period) - std::fmod(a.low, period) - a.width()) > period / 2;
  return !monotone(Op::trunc, at_corners(Op::divide, a, b)).is_point();
}

Interval truth(bool always, bool never, bool may_be_nan) {
  return {always && !may_be_nan ? 1.0 : 0, never ? 0 : 1.0};
}

Interval enclose_numbers(Op op, Interval a, Interval b, bool is_twice) {
  switch (op) {
    case Op::add: return between(a.low + b.low, a.high + b.high);
    case Op::subtract: return is_twice ? Interval{} : between(a.low - b.high, a.high - b.low);
    case Op::multiply: return is_twice ? at_corners(op, absolute(a), absolute(a)) : at_corners(op, a, b);
    case Op::divide: return b.holds(0) ? anything : at_corners(op, a, b);
    case Op::min:
    case Op::max: return at_corners(op, a, b);
    case Op::sin:
    case Op::cos: return wave(op, a);
    case Op::tan: return !a.is_finite() || holds_phase(a, M_PI / 2, M_PI) ? anything : monotone(op, a);
    case Op::asin:
    case Op::acos:
    case Op::atanh: return monotone(op, a, -1, 1);
    case Op::acosh: return monotone(op, a, 1);
    case Op::log1p: return monotone(op, a, -1);
    case Op::log:
    case Op::log2:
    case Op::log10:
    case Op::sqrt: return monotone(op, a, 0);
    case Op::fabs:
    case Op::cosh: return monotone(op, absolute(a));
    case Op::tgamma:
    case Op::lgamma: {
      constexpr double lowest = 1.4616321449683623;
      if (a.low <= 0) return a.is_point() ? monotone(op, a) : anything;
      return hull(monotone(op, a), monotone(op, {std::clamp(lowest, a.low, a.high), a.high}));
    }
    case Op::pow: return power(a, b);
    case Op::hypot: return at_corners(op, absolute(a), absolute(b));
    case Op::atan2: return a.holds(0) && b.low <= 0 ? Interval{-M_PI, M_PI} : at_corners(op, a, b);
    case Op::fmod:
      return wraps(a, b)
                 ? Interval{a.low < 0 ? -b.magnitude() : 0, a.high > 0 ? b.magnitude() : 0, b.holds(0)}
                 : at_corners(op, a, b);
    case Op::copysign: return at_corners(op, absolute(a), b);
    default: return monotone(op, a);
  }
}

}  // namespace

Interval enclose(Op op, Interval a, Interval b, Interval c, bool is_twice) {
  const bool may_be_nan = a.may_be_nan || b.may_be_nan;
  switch (op) {
    case Op::less: return truth(a.high < b.low, a.low >= b.high, may_be_nan);
    case Op::less_equal: return truth(a.high <= b.low, a.low > b.high, may_be_nan);
    case Op::equal:
      return truth(a.is_point() && b.is_point() && a.low == b.low, a.low > b.high || a.high < b.low, false);
    case Op::select: return !a.holds(0) ? b : a.is_point() ? c : hull(b, c);
    default: break;
  }
  Interval result = enclose_numbers(op, a, b, is_twice);
  result.may_be_nan = result.may_be_nan || may_be_nan;
  return result;
}

bool may_switch(Op op, Interval a, Interval b, Interval result) {
  switch (op) {
    case Op::less:
    case Op::less_equal:
    case Op::equal:
    case Op::floor:
    case Op::ceil:
    case Op::round:
    case Op::trunc: return result.low != result.high;
    case Op::select: return a.holds(0) && a.low != a.high;
    case Op::min:
    case Op::max: return (a.low < b.high && b.low <= a.high) || (b.low < a.high && a.low <= b.high);
    case Op::fabs: return a.low < 0 && a.high >= 0;
    case Op::copysign: return (a.low < 0 && a.high >= 0) || (b.low < 0 && b.high >= 0);
    case Op::atan2: return a.low < 0 && a.high >= 0 && b.low <= 0;
    case Op::fmod: return wraps(a, b);
    default: return false;
  }
}

}  // namespace sbpsat::expression
