#pragma once

#include <sbpsat/types.hpp>

#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace sbpsat {

/// Picks boundary facets or elements: those that are in one of the named or numbered groups, and pass
/// the test. With no names and no numbers the test alone decides, so `Selector{}` picks everything.
struct Selector {
  std::vector<std::string> names;
  std::vector<int> numbers;
  std::function<bool(Point)> test;  ///< called on the host, at a facet's midpoint or an element's centroid
  std::function<bool(Point3)> test3{};  ///< in its place, for tetrahedra

  bool has_test() const { return test || test3; }
};

inline Selector on(std::string name) { return {{std::move(name)}, {}, {}}; }
inline Selector on(int number) { return {{}, {number}, {}}; }
inline Selector where(std::function<bool(Point)> test) { return {{}, {}, std::move(test)}; }
template <class Test, detail::IfSolid<Test, Point> = 0>
Selector where(Test test) {
  return {{}, {}, {}, std::move(test)};
}
inline Selector everywhere() { return {}; }

}  // namespace sbpsat
