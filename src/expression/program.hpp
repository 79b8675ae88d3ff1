#pragma once

#include <sbpsat/types.hpp>

#include "expression/graph.hpp"

namespace sbpsat::expression {

inline constexpr int max_registers = 128, max_uniforms = 16, max_cached = 16;

struct Instruction {
  Op op;
  std::uint8_t result, a, b, c;  ///< registers; for `cached` and `uniform`, `a` says which
  double value;
};

struct Inputs {
  Point point, normal;
  double time = 0;
  const double* uniforms = nullptr;
  const double* cached = nullptr;  ///< this point's first; the others follow at `stride`
  std::ptrdiff_t stride = 0;
};

static SBPSAT_HOST_DEVICE double run(const Instruction* code, int length, const Inputs& in) {
  double registers[max_registers];
  double last = registers[0] = 0;  // register 0 stands for the arguments that an operation does not have
  for (const Instruction* step = code; step != code + length; ++step) {
    switch (step->op) {
      case Op::constant: last = step->value; break;
      case Op::x: last = in.point.x; break;
      case Op::y: last = in.point.y; break;
      case Op::t: last = in.time; break;
      case Op::nx: last = in.normal.x; break;
      case Op::ny: last = in.normal.y; break;
      case Op::cached: last = in.cached[step->a * in.stride]; break;
      case Op::uniform: last = in.uniforms[step->a]; break;
      default: last = compute(step->op, registers[step->a], registers[step->b], registers[step->c]);
    }
    registers[step->result] = last;
  }
  return last;
}

/// An expression as a flat list of operations.
struct Program {
  std::vector<Instruction> code;
  std::vector<Expression> cached;    ///< parts that do not depend on t, to evaluate once for each point
  std::vector<Expression> uniforms;  ///< parts that depend on t alone, to evaluate once for all points

  /// With `hoist`, it leaves those parts out. Throws InputError if it needs more than max_registers.
  explicit Program(Expression expression, bool hoist = false);

  double operator()(Point point, Point normal = {}, double time = 0) const {
    return run(code.data(), static_cast<int>(code.size()), {point, normal, time});
  }
};

}  // namespace sbpsat::expression
