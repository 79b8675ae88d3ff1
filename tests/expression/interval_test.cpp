#include <gtest/gtest.h>

#include <random>

#include "expression/events.hpp"
#include "expression/parser.hpp"
#include "expression/timeline.hpp"

namespace sbpsat::expression {
namespace {

TEST(Intervals, BoundsHoldEveryValueOfEveryOperation) {
  std::mt19937 random(1);
  const auto draw = [&](double size) {
    return std::round(std::uniform_real_distribution(-size, size)(random) * 8) / 8;
  };
  for (int op = static_cast<int>(Op::add); op <= static_cast<int>(Op::copysign); ++op)
    for (int trial = 0; trial < 3000; ++trial) {
      std::array<Interval, 3> ranges;
      std::array<double, 4> values{};
      for (int i = 0; i < 3; ++i) {
        values[i] = draw(6);
        const double reach = trial % 3 == i ? 0 : trial % 5;
        ranges[i] = {values[i] - std::abs(draw(reach)), values[i] + std::abs(draw(reach))};
      }
      compute(static_cast<Op>(op), 1, &values[0], &values[1], &values[2], &values[3]);
      const Interval bounds = enclose(static_cast<Op>(op), ranges[0], ranges[1], ranges[2], false);
      ASSERT_TRUE(std::isnan(values[3]) ? bounds.may_be_nan || !bounds.is_finite() : bounds.holds(values[3]))
          << "operation " << op << " of " << values[0] << " and " << values[1];
    }
}

TEST(Intervals, FindsBreaksAndPeaks) {
  Graph graph;
  Definitions names(graph);
  Events events;
  find_events(names.parse("(t > 60 && t <= 61) + min(t, 0.3) + exp(-((t - 700) / 1e-3)^2) + floor(t / 400)"),
              {{}}, {0, 1000}, events);
  ASSERT_EQ(events.breaks.size(), 5);
  for (int i = 0; i < 5; ++i)
    EXPECT_DOUBLE_EQ(events.breaks[i], (std::array{0.3, 60.0, 61.0, 400.0, 800.0}[i]));
  EXPECT_TRUE(events.is_complete && std::any_of(events.peaks.begin(), events.peaks.end(),
                                                [](double t) { return std::abs(t - 700) < 1e-3; }));
}

TEST(Intervals, ATimelineGivesTheSameValuesFromAShortExcerpt) {
  Graph graph;
  Definitions names(graph);
  std::string text = "0";
  for (int k = 0; k < 1000; ++k)
    text += "+ if(t >= " + std::to_string(k) + " && t < " + std::to_string(k + 1) + ", t * " +
            std::to_string(k % 7) + ", 0)";
  const Program whole(names.parse(text));
  Timeline timeline(names.parse(text));
  for (const double t : {0.0, 500.0, 499.5, 3.25, 999.0, 1e6, -1.0}) {
    EXPECT_EQ(timeline(t), whole({}, {}, t));
    EXPECT_LT(Tape(timeline.around(t)->expression).size(), 500);
  }
}

}  // namespace
}  // namespace sbpsat::expression
