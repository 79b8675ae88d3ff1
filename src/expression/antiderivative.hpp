#pragma once

#include "expression/graph.hpp"

namespace sbpsat::expression {

/// ∫ expression du from `origin`, as a function of u and the place; if the expression is a sum of a few
/// products of a function of u and one of the place. It misses no jump and no peak, however narrow. It is not
/// a number beyond where the expression is finite, or has turned thousands of times.
std::optional<Expression> antiderivative(Expression expression, double origin);

/// Of an expression of u: its greatest parts that depend on t and not on u.
std::vector<Expression> parts_in_time(Expression expression);

}  // namespace sbpsat::expression
