#include "reference/cubature.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sbpsat::detail {
namespace {

/// All distinct permutations of the barycentric coordinates, each with this weight.
struct Orbit {
  Family family;
  int degree;
  std::array<double, 3> barycentric;  // ascending
  double weight;
};

// omega: Del Rey Fernández, Hicken and Zingg (2018). gamma: Hicken, Del Rey Fernández and Zingg (2016).
// diag-e: Chen and Shu (2017).
constexpr Orbit orbits[] = {
    {Family::omega,
     1,
     {0.166666666666666667, 0.166666666666666667, 0.666666666666666667},
     0.666666666666666667},
    {Family::omega,
     2,
     {0.0915762135097707435, 0.0915762135097707435, 0.816847572980458513},
     0.219903487310643735},
    {Family::omega,
     2,
     {0.108103018168070227, 0.445948490915964886, 0.445948490915964886},
     0.446763179356022931},
    {Family::omega,
     3,
     {0.0693116531383133828, 0.0693116531383133828, 0.861376693723373234},
     0.115504726743010362},
    {Family::omega,
     3,
     {0.0710797202775015614, 0.311322129281641594, 0.617598150440856844},
     0.209244806963319462},
    {Family::omega,
     3,
     {0.333333333333333333, 0.333333333333333333, 0.333333333333333333},
     0.398016977991052142},
    {Family::omega,
     4,
     {0.0421656144094320813, 0.0421656144094320813, 0.915668771181135837},
     0.0453861579052369084},
    {Family::omega,
     4,
     {0.047981341371464676, 0.211562058638092414, 0.74045659999044291},
     0.110557586946249484},
    {Family::omega,
     4,
     {0.0514106217649794065, 0.474294689117510297, 0.474294689117510297},
     0.145828414950906967},
    {Family::omega,
     4,
     {0.242085973759478664, 0.242085973759478664, 0.515828052481042673},
     0.254336919918023822},
    {Family::gamma, 1, {0.0, 0.0, 1.0}, 0.666666666666666667},
    {Family::gamma, 2, {0.0, 0.0, 1.0}, 0.1},
    {Family::gamma, 2, {0.0, 0.5, 0.5}, 0.266666666666666667},
    {Family::gamma, 2, {0.333333333333333333, 0.333333333333333333, 0.333333333333333333}, 0.9},
    {Family::gamma, 3, {0.0, 0.0, 1.0}, 0.0297458260496411634},
    {Family::gamma, 3, {0.0, 0.29346955590904019, 0.70653044409095981}, 0.0976833624681020131},
    {Family::gamma,
     3,
     {0.207345175663590924, 0.207345175663590924, 0.585309648672818151},
     0.441554115680821477},
    {Family::gamma, 4, {0.0, 0.0, 1.0}, 0.0126984126984126984},
    {Family::gamma, 4, {0.0, 0.211324865405187118, 0.788675134594812882}, 0.0428571428571428571},
    {Family::gamma, 4, {0.0, 0.5, 0.5}, 0.0507936507936507937},
    {Family::gamma,
     4,
     {0.130791593829744967, 0.130791593829744967, 0.738416812340510066},
     0.202335459582750223},
    {Family::gamma,
     4,
     {0.150472076548378823, 0.424763961725810588, 0.424763961725810588},
     0.315124857877567237},
    {Family::diag_e, 1, {0.0, 0.211324865405187118, 0.788675134594812882}, 0.333333333333333333},
    {Family::diag_e, 2, {0.0, 0.112701665379258311, 0.887298334620741689}, 0.0833333333333333333},
    {Family::diag_e, 2, {0.0, 0.5, 0.5}, 0.2},
    {Family::diag_e, 2, {0.333333333333333333, 0.333333333333333333, 0.333333333333333333}, 0.9},
    {Family::diag_e, 3, {0.0, 0.0694318442029737124, 0.930568155797026288}, 0.0301980297451311985},
    {Family::diag_e, 3, {0.0, 0.330009478207571868, 0.669990521792428132}, 0.0809130813659799127},
    {Family::diag_e,
     3,
     {0.18707387919127677, 0.228769006833066329, 0.584157113975656901},
     0.222222222222222222},
    {Family::diag_e, 4, {0.0, 0.0469100770306680036, 0.953089922969331996}, 0.0132026301620032224},
    {Family::diag_e, 4, {0.0, 0.230765344947158454, 0.769234655052841546}, 0.0410609193608579036},
    {Family::diag_e, 4, {0.0, 0.5, 0.5}, 0.0370741696678995191},
    {Family::diag_e,
     4,
     {0.139433731415453739, 0.139433731415453739, 0.721132537169092522},
     0.210858659241688822},
    {Family::diag_e,
     4,
     {0.123152095118362565, 0.438423952440818718, 0.438423952440818718},
     0.249473464579546424},
    {Family::diag_e,
     4,
     {0.333333333333333333, 0.333333333333333333, 0.333333333333333333},
     0.182199822395428948},
};

}  // namespace

std::vector<WeightedPoint> cubature(Family family, int degree) {
  std::vector<WeightedPoint> rule;
  for (Orbit orbit : orbits) {
    if (orbit.family != family || orbit.degree != degree) continue;
    auto& share = orbit.barycentric;
    do {
      rule.push_back({{2 * share[1] - 1, 2 * share[2] - 1}, orbit.weight});
    } while (std::next_permutation(share.begin(), share.end()));
  }
  return rule;
}

LineRule gauss_legendre(int count) {
  LineRule rule;
  for (int i = 0; i < count; ++i) {
    long double x = -std::cos(M_PI * (i + 0.75) / (count + 0.5)), slope = 1;
    for (int newton = 0; newton < 8; ++newton) {
      long double previous = 1, value = x;
      for (int n = 2; n <= count; ++n)
        previous = std::exchange(value, ((2 * n - 1) * x * value - (n - 1) * previous) / n);
      slope = count * (x * value - previous) / (x * x - 1);
      x -= value / slope;
    }
    rule.points.push_back(static_cast<double>(x));
    rule.weights.push_back(static_cast<double>(2 / ((1 - x * x) * slope * slope)));
  }
  return rule;
}

}  // namespace sbpsat::detail
