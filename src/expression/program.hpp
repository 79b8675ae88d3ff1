#pragma once

#include <sbpsat/types.hpp>

#include "expression/graph.hpp"

namespace sbpsat::expression {

inline constexpr int max_registers = 128, max_uniforms = 16, max_cached = 16;

struct Instruction {
  Op op;
  std::uint8_t result, a, b, c;  ///< registers; for `cached` and `uniform`, `a` says which
  double value;                  ///< of a constant; or where a piecewise function's numbers start
};

/// Points that go through a program together, so that each instruction is decoded once for all.
/// A batch for a program that reads no places has room for just one.
template <int Width, int Places = Width>
struct Batch {
  int count = 0;
  Point3 points[Places], normals[Places];
  int indices[Width];  ///< in the result
  int first = 0;       ///< in each cached field
};

/// What is the same at all points.
struct Shared {
  double time = 0;
  const double* uniforms = nullptr;
  const double* cached = nullptr;  ///< fields of `stride` entries
  std::ptrdiff_t stride = 0;
  const double* numbers = nullptr;   ///< the program's
  const double* solution = nullptr;  ///< by the batch's indices
};

template <int Width, int Places>
static SBPSAT_HOST_DEVICE void run(const Instruction* code, int length, const Shared& shared,
                                   const Batch<Width, Places>& batch, double* results) {
  double registers[max_registers][Width];
  const int count = Width == 1 ? 1 : batch.count;
  for (const Instruction* step = code; step != code + length; ++step) {
    double* out = step + 1 == code + length ? results : registers[step->result];
    const auto fill = [&](const auto& value) {
      for (int i = 0; i < count; ++i) out[i] = value(i);
    };
    switch (step->op) {
      case Op::constant: fill([&](int) { return step->value; }); break;
      case Op::x: fill([&](int i) { return batch.points[Places == 1 ? 0 : i].x; }); break;
      case Op::y: fill([&](int i) { return batch.points[Places == 1 ? 0 : i].y; }); break;
      case Op::z: fill([&](int i) { return batch.points[Places == 1 ? 0 : i].z; }); break;
      case Op::t: fill([&](int) { return shared.time; }); break;
      case Op::nx: fill([&](int i) { return batch.normals[Places == 1 ? 0 : i].x; }); break;
      case Op::ny: fill([&](int i) { return batch.normals[Places == 1 ? 0 : i].y; }); break;
      case Op::nz: fill([&](int i) { return batch.normals[Places == 1 ? 0 : i].z; }); break;
      case Op::u: fill([&](int i) { return shared.solution[batch.indices[i]]; }); break;
      case Op::piecewise: {
        const double* numbers = shared.numbers + static_cast<std::ptrdiff_t>(step->value);
        piecewise_values(numbers, count, registers[step->a], out);
        break;
      }
      case Op::cached:
        fill([&](int i) { return shared.cached[step->a * shared.stride + batch.first + i]; });
        break;
      case Op::uniform: fill([&](int) { return shared.uniforms[step->a]; }); break;
      default: compute(step->op, count, registers[step->a], registers[step->b], registers[step->c], out);
    }
  }
}

/// An expression as a flat list of operations.
struct Program {
  std::vector<Instruction> code;
  std::vector<Expression> cached;  ///< parts that depend on neither t nor u, to evaluate once for each point
  std::vector<Expression> uniforms;  ///< parts that depend on t alone, to evaluate once for all points
  std::vector<double> numbers;       ///< of its piecewise functions
  bool reads_places = false;         ///< the points or the normals of a batch

  /// With `hoist`, it leaves those parts out. Throws InputError if it needs more than max_registers.
  explicit Program(Expression expression, bool hoist = false);

  /// On the host, for a program with nothing hoisted.
  double operator()(Point3 point, Point3 normal = {}, double time = 0, double u = 0) const;
};

}  // namespace sbpsat::expression
