#include "levels/kernels.hpp"

#include "common/lanes.hpp"
#include "common/widest_lanes.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail::levels {
namespace {

using kernels::repeat;
using ThreadLanes = kernels::ThreadLanes<double>;
using WholeLanes = kernels::WidestLanes;
constexpr int width = WholeLanes::width;

/// How many rows or elements a thread takes at once.
constexpr int together = WholeLanes::simd ? width : 1;

std::size_t threads_for(std::size_t count) { return (count + together - 1) / together; }

/// A level's vectors are not padded, so the rows of a last block that is not full go one by one.
template <class Body>
struct OnRows {
  Body body;
  int count;

  SBPSAT_INLINE void operator()(int item) const {
    if (together == 1 || (item + 1) * together <= count) {
      body.template run<WholeLanes>(item * together);
    } else if constexpr (together > 1) {
      for (int each = item * together; each < count; ++each) body.template run<ThreadLanes>(each);
    }
  }
};

template <class Body>
void on_rows(const std::string& label, const ExecutionSpace& exec, std::size_t count, const Body& body) {
  for_each(label, exec, threads_for(count), OnRows<Body>{body, static_cast<int>(count)});
}

template <class Lanes>
SBPSAT_INLINE auto gather(const double* values, const int* indices) {
  return Lanes::from_each([&](int lane) SBPSAT_INLINED { return values[indices[lane]]; });
}

template <class Lanes>
SBPSAT_INLINE typename Lanes::Real rows_of(const Product& product, int row) {
  typename Lanes::Real sum{};
  if (product.starts == nullptr) return product.in == nullptr ? sum : Lanes::load(product.in + row);
  const std::int64_t first = product.starts[row / width] + row % width, end = product.starts[row / width + 1];
  if (product.values == nullptr) {
    for (std::int64_t at = first; at < end; at += width)
      sum += gather<Lanes>(product.in, product.columns + at);
  } else {
    for (std::int64_t at = first; at < end; at += width)
      sum += Lanes::load(product.values + at) * gather<Lanes>(product.in, product.columns + at);
  }
  return product.scale * sum;
}

struct Evaluate {
  Product product;
  bool adds;
  double* out;

  template <class Lanes>
  SBPSAT_INLINE void run(int row) const {
    const auto value = rows_of<Lanes>(product, row);
    Lanes::store(out + row, adds ? value + Lanes::load(out + row) : value);
  }
};

struct SweepRows {
  Sweep how;
  Product rest;
  double own_share;
  const double *diagonal, *rhs, *x;
  double* out;

  template <class Lanes>
  SBPSAT_INLINE void run(int row) const {
    const typename Lanes::Real zero{}, own = x == nullptr ? zero : Lanes::load(x + row),
                                       entry = Lanes::load(diagonal + row);
    auto change = (how.rhs_factor == 0 ? zero : Lanes::load(rhs + row)) -
                  (own_share * entry * own + rows_of<Lanes>(rest, row));
    if (how.is_scaled) change = entry > zero ? change / entry : zero;
    Lanes::store(out + row,
                 how.a * own + (how.b == 0 ? zero : how.b * Lanes::load(out + row)) + how.gain * change);
  }
};

using Real = WholeLanes::Real;

template <int Count>
SBPSAT_INLINE auto on_lattice(const Lattices& lattices, const double* x, int position) {
  const int* nodes = lattices.nodes + blocked(width, Count, position);
  kernels::Values<Real, Count> values;
  repeat<Count>([&](int i) SBPSAT_INLINED { values[i] = gather<WholeLanes>(x, nodes + i * width); });
  return values;
}

template <int Count>
SBPSAT_INLINE void set_contributions(const Lattices& lattices, int position,
                                     const kernels::Values<Real, Count>& values) {
  double* contributions = lattices.contributions + blocked(width, Count, position);
  repeat<Count>([&](int i) SBPSAT_INLINED { WholeLanes::store(contributions + i * width, values[i]); });
}

template <int Count>
struct MultiplyElements {
  Lattices lattices;
  const float* matrices;
  const double* x;

  SBPSAT_INLINE void operator()(int item) const {
    const int position = item * together;
    const float* matrix = matrices + blocked(width, below_diagonal(Count, 0), position);
    const auto in = on_lattice<Count>(lattices, x, position);
    auto out = kernels::empty_sums<Real, Count>();
    repeat<Count>([&](int i) SBPSAT_INLINED {
      SBPSAT_UNROLL
      for (int j = 0; j < i; ++j) {
        const Real entry = WholeLanes::load(matrix + below_diagonal(i, j) * width);
        out[i] += entry * in[j];
        out[j] += entry * in[i];
      }
    });
    set_contributions(lattices, position, out);
  }
};

template <int Count>
struct RestrictSamples {
  Lattices lattices;
  Samples samples;
  const double* in;

  SBPSAT_INLINE void operator()(int item) const {
    const int position = item * together;
    const kernels::LayoutRows values(in, samples.lanes, samples.per_element, position, lattices.elements);
    auto sums = kernels::empty_sums<Real, Count>();
    SBPSAT_ROLLED
    for (int i = 0; i < samples.per_element; ++i) {
      const Real value = values[i];
      repeat<Count>([&](int j) SBPSAT_INLINED { sums[j] += samples.basis[i * Count + j] * value; });
    }
    set_contributions(lattices, position, sums);
  }
};

template <int Count>
struct AddSamples {
  Lattices lattices;
  Samples samples;
  const double *x, *weights;
  bool adds;
  double* out;

  SBPSAT_INLINE void operator()(int item) const {
    const int position = item * together;
    const kernels::LayoutRows values(out, samples.lanes, samples.per_element, position, lattices.elements);
    auto in = on_lattice<Count>(lattices, x, position);
    if (weights != nullptr)
      repeat<Count>([&, factors = on_lattice<Count>(lattices, weights, position)](int j)
                        SBPSAT_INLINED { in[j] *= factors[j]; });
    SBPSAT_ROLLED
    for (int i = 0; i < samples.per_element; ++i) {
      Real sum = adds ? values[i] : Real{};
      repeat<Count>([&](int j) SBPSAT_INLINED { sum += samples.basis[i * Count + j] * in[j]; });
      values.set(i, sum);
    }
  }
};

/// Without a basis: copies the samples to the contributions, or if there is an x, adds that to them.
struct OwnSamples {
  Lattices lattices;
  int lanes;
  const double *in, *x;
  double* out;

  KOKKOS_FUNCTION void operator()(int position) const {
    const int count = lattices.per_element;
    const std::ptrdiff_t own = blocked(width, count, position), sample = blocked(lanes, count, position);
    for (int i = 0; i < count; ++i)
      x == nullptr ? lattices.contributions[own + i * width] = in[sample + i * lanes]
                   : out[sample + i * lanes] += x[lattices.nodes[own + i * width]];
  }
};

template <template <int> class Body, int... Counts, class... Members>
void on_elements_of(std::integer_sequence<int, Counts...> /*counts*/, const std::string& label,
                    const ExecutionSpace& exec, const Lattices& lattices, const Members&... members) {
  const bool is_listed =
      ((Counts == lattices.per_element &&
        (for_each(label, exec, threads_for(lattices.elements), Body<Counts>{lattices, members...}), true)) ||
       ...);
  if (!is_listed) give_up("multigrid has no kernel for elements of ", lattices.per_element, " nodes");
}

/// The counts are those of each degree, on triangles and on tetrahedra.
template <template <int> class Body, class... Members>
void on_elements(const std::string& label, const ExecutionSpace& exec, const Lattices& lattices,
                 const Members&... members) {
  on_elements_of<Body>(std::integer_sequence<int, 3, 4, 6, 10, 15, 20, 35>{}, label, exec, lattices,
                       members...);
}

}  // namespace

int lanes() { return width; }

void evaluate(const ExecutionSpace& exec, const Product& product, double b, Output out) {
  on_rows("sbpsat::spmv", exec, out.size(), Evaluate{product, b != 0, out.data()});
}

void sweep(const ExecutionSpace& exec, Sweep how, const Product& rest, double own_share, Input diagonal,
           Input rhs, Input x, Output out) {
  on_rows("sbpsat::smooth", exec, out.size(),
          SweepRows{how, rest, own_share, diagonal.data(), rhs.data(), data_or_null(x), out.data()});
}

void multiply_elements(const ExecutionSpace& exec, const Lattices& lattices, const float* matrices, Input x) {
  on_elements<MultiplyElements>("sbpsat::lattice", exec, lattices, matrices, x.data());
}

void restrict_samples(const ExecutionSpace& exec, const Lattices& lattices, const Samples& samples,
                      Input in) {
  if (samples.basis == nullptr)
    return for_each("sbpsat::restrict", exec, lattices.elements,
                    OwnSamples{lattices, samples.lanes, in.data(), nullptr, nullptr});
  on_elements<RestrictSamples>("sbpsat::restrict", exec, lattices, samples, in.data());
}

void add_samples(const ExecutionSpace& exec, const Lattices& lattices, const Samples& samples, Input x,
                 Output out) {
  if (samples.basis == nullptr)
    return for_each("sbpsat::prolong", exec, lattices.elements,
                    OwnSamples{lattices, samples.lanes, nullptr, x.data(), out.data()});
  on_elements<AddSamples>("sbpsat::prolong", exec, lattices, samples, x.data(), nullptr, true, out.data());
}

void set_samples(const ExecutionSpace& exec, const Lattices& lattices, const Samples& samples, Input x,
                 Input weights, Output out) {
  on_elements<AddSamples>("sbpsat::prolong", exec, lattices, samples, x.data(), data_or_null(weights), false,
                          out.data());
}

}  // namespace sbpsat::detail::levels
