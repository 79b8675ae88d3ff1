#pragma once

#include <sbpsat/types.hpp>

#include "expression/graph.hpp"

namespace sbpsat::expression {

inline constexpr int max_registers = 128, max_uniforms = 16, max_cached = 16;

struct Instruction {
  Op op;
  /// Registers. For `field`, `nodal`, `cached` and `uniform`, `a` says which; and for `store`, `b` does.
  std::uint8_t result, a, b, c;
  double value;       ///< of a constant; or where a piecewise function's numbers start
  float rounded = 0;  ///< the constant
};

/// Points that go through a program together, so that each instruction is decoded once for all.
/// A batch for a program that reads no places has room for just one.
template <int Width, int Places = Width>
struct Batch {
  int count = 0;
  Point3 points[Places], normals[Places];
  int indices[Width];        ///< in the solution and the results
  int first = 0;             ///< in each cached field
  bool is_in_order = false;  ///< the indices count on from `first`, and are not listed

  /// Calls `body(i, index)` for each point.
  template <class Body>
  SBPSAT_HOST_DEVICE void each(const Body& body) const {
    const int size = Width == 1 ? 1 : count, start = first;
    if (is_in_order) {
      for (int i = 0; i < size; ++i) body(i, start + i);
    } else {
      for (int i = 0; i < size; ++i) body(i, indices[i]);
    }
  }
};

/// What is the same at all points.
template <class Number>
struct Shared {
  Number time = 0;
  const Number* uniforms = nullptr;
  const Number* cached = nullptr;  ///< fields of `stride` entries
  std::ptrdiff_t stride = 0;
  const double* numbers = nullptr;   ///< the program's
  const Number* solution = nullptr;  ///< by the batch's indices, one field after another
  std::ptrdiff_t field_size = 0;
  const double* arrays = nullptr;  ///< the program's, laid out like those fields
};

/// Gives each result to `store(its number, values)`.
template <class Number, int Width, int Places, class Store>
static SBPSAT_HOST_DEVICE void run(const Instruction* code, int length, const Shared<Number>& shared,
                                   const Batch<Width, Places>& batch, const Store& store) {
  Number registers[max_registers][Width];
  const int count = Width == 1 ? 1 : batch.count;
  for (const Instruction* step = code; step != code + length; ++step) {
    Number* out = registers[step->result];
    const auto fill = [&](const auto& value) {
      for (int i = 0; i < count; ++i) out[i] = static_cast<Number>(value(i));
    };
    const auto repeat = [&](Number value) { fill([value](int) { return value; }); };
    switch (step->op) {
      case Op::constant:
        repeat(sizeof(Number) == sizeof(float) ? step->rounded : static_cast<Number>(step->value));
        break;
      case Op::x: fill([&](int i) { return batch.points[Places == 1 ? 0 : i].x; }); break;
      case Op::y: fill([&](int i) { return batch.points[Places == 1 ? 0 : i].y; }); break;
      case Op::z: fill([&](int i) { return batch.points[Places == 1 ? 0 : i].z; }); break;
      case Op::t: repeat(shared.time); break;
      case Op::nx: fill([&](int i) { return batch.normals[Places == 1 ? 0 : i].x; }); break;
      case Op::ny: fill([&](int i) { return batch.normals[Places == 1 ? 0 : i].y; }); break;
      case Op::nz: fill([&](int i) { return batch.normals[Places == 1 ? 0 : i].z; }); break;
      case Op::u:
      case Op::field:
        batch.each([out, values = shared.solution + step->a * shared.field_size](int i, int index) {
          out[i] = values[index];
        });
        break;
      case Op::nodal:
        batch.each([out, values = shared.arrays + step->a * shared.field_size](int i, int index) {
          out[i] = static_cast<Number>(values[index]);
        });
        break;
      case Op::piecewise: {
        const double* numbers = shared.numbers + static_cast<std::ptrdiff_t>(step->value);
        piecewise_values(numbers, count, registers[step->a], out);
        break;
      }
      case Op::cached:
        fill([values = shared.cached + step->a * shared.stride + batch.first](int i) { return values[i]; });
        break;
      case Op::uniform: repeat(shared.uniforms[step->a]); break;
      case Op::store: store(step->b, registers[step->a]); break;
      default: compute(step->op, count, registers[step->a], registers[step->b], registers[step->c], out);
    }
  }
}

/// Expressions as a flat list of operations.
struct Program {
  std::vector<Instruction> code;
  std::vector<Expression> cached;  ///< parts that depend on neither t nor u, to evaluate once for each point
  std::vector<Expression> uniforms;  ///< parts that depend on t alone, to evaluate once for all points
  std::vector<double> numbers;       ///< of its piecewise functions
  std::vector<const NodalArray*> arrays;
  bool reads_places = false;  ///< the points or the normals of a batch

  /// With `hoist`, it leaves those parts out. Throws InputError if it needs more than max_registers.
  explicit Program(Expression expression, bool hoist = false) : Program(std::vector{expression}, hoist) {}
  /// With several results, which share their common parts.
  Program(const std::vector<Expression>& results, bool hoist);

  /// On the host, for a program with nothing hoisted and no array.
  double operator()(Point3 point, Point3 normal = {}, double time = 0, double u = 0) const;
};

/// A text that is the same for expressions of any two graphs only if they are the same function.
std::string fingerprint(Expression expression);

}  // namespace sbpsat::expression
