#include "expression/events.hpp"

#include <cfloat>

namespace sbpsat::expression {
namespace {

using Bounds = std::vector<Interval>;

bool depends_on_both(const Node& node) { return (node.uses & Node::time) != 0 && node.uses != Node::time; }

/// Notes the times at which a sequence turns round, taking the middle of a plateau.
class Extrema {
 public:
  void add(double time, double value, std::vector<double>& peaks) {
    if (!std::isfinite(value) || value == extreme_) {
      last_ = time;
      return;
    }
    const double change = value - extreme_;  // not a number at the start
    if (change * direction_ < 0 && std::abs(change) <= 1e-9 * std::abs(extreme_)) return;
    if (change * direction_ < 0) peaks.push_back((first_ + last_) / 2);
    if (!std::isnan(change)) direction_ = change > 0 ? 1 : -1;
    extreme_ = value;
    first_ = last_ = time;
  }

 private:
  double extreme_ = NAN, direction_ = 0, first_ = 0, last_ = 0;
};

class Search {
 public:
  Search(const std::vector<Extent>& boxes, Interval times, Events& events)
      : boxes_(boxes), whole_(boxes.front()), times_(times), events_(events) {
    for (const Extent& box : boxes)
      whole_ = {hull(whole_.x, box.x), hull(whole_.y, box.y), {}, hull(whole_.z, box.z)};
  }

  void run(const Tape& tape) {
    find_breaks(tape, times_);
    events_.breaks.insert(events_.breaks.end(), cuts_.begin(), cuts_.end());
    cuts_.insert(cuts_.begin(), times_.low);
    cuts_.push_back(times_.high);
    look_between(tape, 0, cuts_.size() - 1);
  }

 private:
  static constexpr std::size_t max_events = 2'000'000;

  Bounds enclose(const Tape& tape, Extent box, Interval times) {
    budget_ -= tape.size() + 8;
    if (budget_ < 0 || cuts_.size() + events_.peaks.size() > max_events) is_spent_ = true;
    if (is_spent_) events_.is_complete = false;
    box.t = times;
    return tape.enclose(box);
  }

  void find_breaks(const Tape& outer, Interval times) {
    if (is_spent_) return;
    const Tape tape = outer.pruned(enclose(outer, whole_, times));
    const Bounds bounds = enclose(tape, whole_, times);
    bool switches = false;
    for (int i = 0; i < tape.size() && !switches; ++i)
      switches = tape[i].uses == Node::time && tape.may_switch(i, bounds);
    if (!switches) return;
    const double middle = times.low + times.width() / 2;
    if (times.low < middle && middle < times.high && times.width() > 1e-30 * times_.width()) {
      find_breaks(tape, {times.low, middle});
      find_breaks(tape, {middle, times.high});
    } else if (cuts_.empty() || times.low > cuts_.back() * (1 + 8 * DBL_EPSILON) + 1e-29 * times_.width()) {
      cuts_.push_back(times.low);
      budget_ += 10'000;  // so that a long train is found whole, and an undecidable test is soon given up
      if (cuts_.size() > 1 && times.low < cuts_[cuts_.size() - 2] * (1 + 1e-9)) budget_ -= 100'000;
    }
  }

  void look_between(const Tape& outer, std::size_t first, std::size_t last) {
    const double margin = 16 * DBL_EPSILON * cuts_[last] + 1e-29 * times_.width();
    const Interval times{cuts_[first] + margin, cuts_[last] - margin};
    if (is_spent_ || times.low >= times.high) return;
    const Tape tape = outer.pruned(enclose(outer, whole_, times));
    if ((tape[tape.size() - 1].uses & Node::time) == 0) return;
    if (last - first > 1) {
      look_between(tape, first, (first + last) / 2);
      look_between(tape, (first + last) / 2, last);
      return;
    }
    bool moves = false;  // a product of a part in time and a part in place peaks when the first does
    for (int i = 0; i < tape.size(); ++i) {
      const Op op = tape[i].op;
      moves = moves || (depends_on_both(tape[i]) && op != Op::add && op != Op::subtract && op != Op::negate);
    }
    if (!moves) return sweep(tape, whole_, times);
    for (const Extent& box : boxes_) sweep(tape, box, times);
  }

  /// Whether a node's bounds over an interval hold nothing that those at its two ends do not show.
  static bool is_plain(const Tape& tape, int i, const Bounds& over, const Bounds& start, const Bounds& end,
                       const Bounds& seen) {
    const Node& node = tape[i];
    const auto [a, b, c] = node.arguments;
    const Interval ends = hull(start[i], end[i]);
    if ((node.uses & Node::time) == 0 || a < 0 || !ends.is_finite()) return true;
    const auto change = [&](int k) { return over[k].width() - std::max(start[k].width(), end[k].width()); };
    if ((node.op == Op::sin || node.op == Op::cos) && change(a) > M_PI / 2) return false;
    double slack = 0.5 * ends.magnitude() + 1e-14 * seen[i].magnitude() + 1e-300;
    if (node.op == Op::add || node.op == Op::subtract) {
      // Something that passes through the box does so in several intervals.
      const double across = std::min(start[i].width(), end[i].width());
      if (depends_on_both(node) && !depends_on_both(tape[a]) && !depends_on_both(tape[b]) &&
          over[i].holds(0) && across > 0 && change(i) > across / 2)
        return false;
      slack =
          0.05 * (seen[a].width() + seen[b].width()) + 1e-14 * ends.magnitude();  // bounds on a sum are loose
    }
    return over[i].high <= ends.high + slack && over[i].low >= ends.low - slack;
  }

  /// Halves intervals until every node is plain in each, and notes where the nodes' bounds turn.
  void sweep(const Tape& tape, const Extent& box, Interval times) {
    const auto at = [&](double time) { return std::pair(time, enclose(tape, box, {time, time})); };
    std::vector<Extrema> extrema(2 * static_cast<std::size_t>(tape.size()));
    auto here = at(times.low);
    Bounds seen = here.second;
    const auto note = [&] {
      for (int i = 0; i < tape.size(); ++i) {
        if ((tape[i].uses & Node::time) == 0) continue;
        extrema[2 * i].add(here.first, here.second[i].low, events_.peaks);
        extrema[2 * i + 1].add(here.first, here.second[i].high, events_.peaks);
        if (!depends_on_both(tape[i]) || !tape.may_switch(i, here.second)) continue;
        const bool is_kink = tape[i].op == Op::min || tape[i].op == Op::max || tape[i].op == Op::fabs ||
                             (tape[i].op == Op::piecewise && !tape[i].function->has_jumps());
        events_.moving = std::max(events_.moving, is_kink ? Events::Moving::kink : Events::Moving::jump);
      }
    };
    note();
    for (std::vector ahead{at(times.high)}; !ahead.empty() && !is_spent_;) {
      const Interval next{here.first, ahead.back().first};
      const Bounds over = enclose(tape, box, next), &end = ahead.back().second;
      bool is_resolved = true;
      for (int i = 0; i < tape.size(); ++i) {
        if (end[i].is_finite()) seen[i] = seen[i].is_finite() ? hull(seen[i], end[i]) : end[i];
        is_resolved = is_resolved && is_plain(tape, i, over, here.second, end, seen);
      }
      if (is_resolved || next.width() < 1e-13 * times.high) {
        here = std::move(ahead.back());
        ahead.pop_back();
        note();
      } else {
        ahead.push_back(at(next.low + next.width() / 2));
      }
    }
  }

  const std::vector<Extent>& boxes_;
  Extent whole_;
  Interval times_;
  Events& events_;
  std::vector<double> cuts_;
  double budget_ = 5e7;  // in operations
  bool is_spent_ = false;
};

}  // namespace

void find_events(Expression expression, const std::vector<Extent>& boxes, Interval times, Events& events) {
  if (expression.uses_time() && !boxes.empty() && times.low < times.high)
    Search(boxes, times, events).run(Tape(expression));
}

}  // namespace sbpsat::expression
