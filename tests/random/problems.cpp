#include "random/problems.hpp"

#include <complex>
#include <numeric>
#include <sstream>

namespace sbpsat::test {

Amplitude Amplitude::draw(Dice& dice, double end) {
  const double start = end * dice.uniform(0, 0.9), length = end * dice.logarithmic(1e-4, 0.5);
  Amplitude drawn;
  switch (dice.below(8)) {
    case 0: drawn.switches = {{-1, 1, 0}}; break;
    case 1: drawn.switches = {{start, 1, 0}}; break;
    case 2: drawn.switches = {{-1, 1, 0}, {start, -1, 0}}; break;
    case 3: drawn.switches = {{start, 1, 0}, {start + length, -1, 0}}; break;
    case 4: drawn.switches = {{start, 0, 1 / length}, {start + length, 0, -1 / length}}; break;
    case 5: drawn = {{{-1, 1, 0}}, -1, 0, 1 / length}; break;
    case 6: drawn = {{}, 1, dice.logarithmic(1, 60) / end, 0}; break;
    default:
      const int count = 2 + dice.below(5);
      for (int i = 0; i < count; ++i)
        drawn.switches.insert(drawn.switches.end(), {{(start + i * end) / count, 1, 0},
                                                     {(start + length + i * end) / count, -1, 0}});
  }
  return drawn;
}

double Amplitude::operator()(double time) const {
  long double sum = 0;
  for (const Switch& each : switches)
    if (time > each.time) sum += each.jump + each.slope * (static_cast<long double>(time) - each.time);
  return static_cast<double>(sum +
                             wave * (std::exp(-1.0L * damping * time) * std::cos(1.0L * frequency * time)));
}

double Amplitude::response(double rate, double time) const {
  using Wide = std::complex<long double>;
  // (1 - exp(-z)) / z, and (z - 1 + exp(-z)) / z²
  const auto first = [](Wide z) {
    return std::abs(z) < 1e-4L ? 1.0L - z / 2.0L + z * z / 6.0L - z * z * z / 24.0L
                               : (1.0L - std::exp(-z)) / z;
  };
  const auto second = [](long double z) {
    return z < 1e-4L ? 0.5L - z / 6 + z * z / 24 - z * z * z / 120 : (z + std::expm1(-z)) / (z * z);
  };
  long double sum = 0;
  for (const Switch& each : switches)
    if (const long double since = static_cast<long double>(time) - std::max(each.time, 0.0); since > 0)
      sum +=
          each.jump * since * first(rate * since).real() + each.slope * since * since * second(rate * since);
  const long double t = time;
  const Wide own(damping, frequency), gap = Wide(rate) - own;
  sum +=
      wave * t *
      (gap.real() > 0 ? std::exp(-own * t) * first(gap * t) : std::exp(-rate * t) * first(-gap * t)).real();
  return static_cast<double>(sum);
}

RandomBody RandomBody::draw(Dice& dice, int most_dofs, double harshness) {
  const int dimension = dice.chance(0.35) ? 3 : 2, cell = dimension == 2 ? 2 : 6;
  Family family = all_families[dice.below(3)];
  int degree = 1 + dice.below(max_degree);
  while (2 * cell * reference_element(family, degree, dimension).node_count() > most_dofs && degree > 1)
    --degree;
  std::array<int, 3> cells{2, 1, 1};
  for (int tries = 0; tries < 12; ++tries) {
    std::array<int, 3> more = cells;
    ++more[dice.below(dimension)];
    if (more[0] * more[1] * more[2] * cell * reference_element(family, degree, dimension).node_count() <=
        most_dofs)
      cells = more;
  }
  const double thickness = dice.chance(0.3) ? dice.logarithmic(std::pow(1e-3, harshness), 1) : 1;
  const double grading = dice.chance(0.3) ? dice.uniform(1, 1 + 3 * harshness) : 1,
               bend = dice.chance(0.2) ? 0.1 : 0;
  const auto moved = [=](Point3 p) {
    const double x = std::pow(p.x, grading);
    return dimension == 2 ? Point3{x, thickness * p.y, 0} : Point3{x, p.y, thickness * p.z};
  };
  Mesh mesh = dimension == 2 ? Mesh::rectangle({0, 0}, {1, 1}, cells[0], cells[1])
                                   .warped(1,
                                           [=](Point p) {
                                             return Point{moved({p.x, p.y, 0}).x, moved({p.x, p.y, 0}).y};
                                           })
                             : Mesh::box({0, 0, 0}, {1, 1, 1}, cells[0], cells[1], cells[2]).warped(1, moved);
  if (bend > 0 && dimension == 2)
    mesh = mesh.warped(2, [=](Point p) { return Point{p.x, p.y * (1 + bend * p.x * p.x)}; });

  const double joint =
      std::pow(1.0 * (cells[0] / 2) / cells[0], grading);  // NOLINT(bugprone-integer-division): a mesh line
  const auto material = [&](double share, double most) -> std::function<double(Point3)> {
    const double jump = dice.chance(share) ? std::pow(dice.logarithmic(1 / most, most), harshness) : 1,
                 slope = dice.chance(0.3) ? 2 : 0;
    return [=](Point3 p) { return (p.x < joint ? 1 : jump) * (1 + slope * p.x); };
  };
  RandomBody body{make_space(mesh, family, degree), {}, {}, material(0.4, 1e4), material(0.4, 1e3), true, {}};
  const std::array sats{Sat::br2(), Sat::br2(), Sat::br2_weighted(), Sat::sipg(),
                        Sat::ldg(), Sat::cdg(), Sat::br1()};
  body.sat = sats[dice.below(sats.size())];
  const bool is_closed = dice.chance(0.25);
  std::ostringstream text;
  text << dimension << "D, " << to_string(family) << " " << degree << ", " << body.sat.name << ", "
       << mesh.elements() << " elements, thickness " << thickness << ", grading " << grading << ", k "
       << body.conductivity({1, 0, 0}) << ", c " << body.capacity({1, 0, 0}) << ", sides ";
  for (const char* side : {"left", "right", "top"}) {
    const int kind = is_closed ? 0 : dice.below(3);
    body.boundaries.push_back(kind == 0   ? Boundary::neumann(on(side))
                              : kind == 1 ? Boundary::dirichlet(on(side))
                                          : Boundary::robin(on(side), dice.logarithmic(0.01, 100)));
    body.is_insulated = body.is_insulated && kind == 0;
    text << "NDR"[kind];
  }
  body.description = text.str();
  return body;
}

Vector RandomBody::sample(const std::function<double(Point3)>& function) const {
  std::vector<double> values;
  values.reserve(static_cast<std::size_t>(space.elements()) * space.nodes_per_element());
  // Just inside each element, whose side of a jump a node takes.
  const Point3 centre = space.dimension() == 2 ? Point3{-1.0 / 3, -1.0 / 3, 0} : Point3{-0.5, -0.5, -0.5};
  for (int e = 0; e < space.elements(); ++e)
    for (const Point3 node : space.reference().nodes3)
      values.push_back(function(
          space.mesh().map3(e, {node.x + 1e-6 * (centre.x - node.x), node.y + 1e-6 * (centre.y - node.y),
                                node.z + 1e-6 * (centre.z - node.z)})));
  Vector vector = space.vector("test::sample");
  space.from_host(exec(), values, vector);
  return vector;
}

Diffusion RandomBody::make_operator(bool updatable) const {
  const Vector mass = sample(capacity);
  const std::vector<double> values = host(sample(conductivity));
  std::vector<Tensor> plane;
  std::vector<Tensor3> solid;
  for (const double k : values) {
    plane.push_back({k, 0, k});
    solid.push_back({k, 0, 0, k, 0, k});
  }
  const DiffusionOptions options{mass, {}, updatable};
  return space.dimension() == 2 ? Diffusion(exec(), space, device(plane), boundaries, sat, options)
                                : Diffusion(exec(), space, device(solid), boundaries, sat, options);
}

RandomRun RandomRun::draw(Dice& dice, const RandomBody& body, const Diffusion& diffusion, double end,
                          double rate, double unit) {
  const auto shape = [&](double size) {
    const double k = dice.uniform(0, 9), at = dice.uniform(), width = dice.logarithmic(0.03, 1);
    const int kind = dice.below(4);
    return body.sample([=](Point3 p) {
      return size * (kind == 0   ? 1
                     : kind == 1 ? std::cos(k * p.x + p.y)
                     : kind == 2 ? std::exp(-std::pow((p.x - at) / width, 2))
                     : p.x < at  ? 1
                                 : 0);
    });
  };
  RandomRun run;
  run.initial = shape(dice.chance(0.5) ? 0 : unit);
  run.forcing.is_described = true;
  const std::vector<int> parts = host(diffusion.boundary_parts());
  for (int count = 1 + dice.below(3); count > 0; --count) {
    const Amplitude amplitude = run.amplitudes.emplace_back(Amplitude::draw(dice, end));
    const double size = dice.sign() * unit * dice.logarithmic(0.1, 1), heating = std::max(rate, 1 / end);
    Forcing::Term term{amplitude, {}, {}};
    if (const int part = dice.below(5); part < 3) {
      std::vector<double> values;
      values.reserve(parts.size());
      const double area = body.space.area(exec()) * heating;
      for (const int each : parts)
        values.push_back(each != part                                            ? 0
                         : body.boundaries[part].kind == Boundary::Kind::neumann ? size * std::min(area, 10.0)
                                                                                 : size);
      term.boundary = device(values);
    } else {
      term.source = shape(size * heating * std::min(1.0, body.capacity({1, 0, 0})));
    }
    run.forcing.terms.push_back(term);
    for (const Amplitude::Switch& each : amplitude.switches) run.forcing.breaks.push_back(each.time);
    for (int turn = 1; amplitude.frequency * end > turn * M_PI; ++turn)
      run.forcing.peaks.push_back(turn * M_PI / amplitude.frequency);
  }
  const int count = dice.chance(0.4) ? 1 : 2 + dice.below(20), spacing = dice.below(3);
  for (int i = 1; i < count; ++i)
    run.outputs.push_back(end * (spacing == 0   ? 1.0 * i / count
                                 : spacing == 1 ? dice.uniform()
                                                : dice.logarithmic(1e-5, 1)));
  run.outputs.push_back(end);
  std::sort(run.outputs.begin(), run.outputs.end());
  return run;
}

std::vector<unsigned> random_seeds(unsigned count) {
  unsigned first = 0;
  char colon = 0;
  if (const char* setting = std::getenv("SBPSAT_RANDOM_SEEDS"))
    std::istringstream(setting) >> first >> colon >> count;
  std::vector<unsigned> seeds(count);
  std::iota(seeds.begin(), seeds.end(), first);
  return seeds;
}

const char* name_of(TimeMethod method) {
  return std::array{"auto", "rk4", "chebyshev", "implicit", "krylov"}[static_cast<int>(method)];
}

}  // namespace sbpsat::test
