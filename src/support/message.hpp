#pragma once

#include <sbpsat/error.hpp>
#include <sbpsat/types.hpp>

#include <locale>
#include <sstream>
#include <string>

namespace sbpsat::detail {

inline std::ostream& operator<<(std::ostream& out, Point point) {
  return out << '(' << point.x << ", " << point.y << ')';
}

/// A point with as many coordinates as its mesh has.
struct Shown {
  Point3 point;
  int dimension;
};
inline std::ostream& operator<<(std::ostream& out, Shown shown) {
  out << '(' << shown.point.x << ", " << shown.point.y;
  return shown.dimension == 2 ? out << ')' : out << ", " << shown.point.z << ')';
}
inline std::ostream& operator<<(std::ostream& out, Point3 point) { return out << Shown{point, 3}; }

/// The parts as one string, in the same form in every locale.
template <class... Parts>
std::string message(const Parts&... parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  (text << ... << parts);
  return text.str();
}

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw InputError(message(parts...));
}

template <class... Parts>
[[noreturn]] void give_up(const Parts&... parts) {
  throw RunError(message(parts...));
}

}  // namespace sbpsat::detail
