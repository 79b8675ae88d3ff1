// Kennedy and Carpenter's ESDIRK of order 4, with an estimate of order 3: the implicit half of their
// ARK4(3)6L[2]SA. It is L-stable and stiffly accurate, and its stage order of 2 suits boundary values that
// depend on time.
#pragma once

namespace sbpsat::detail {

inline constexpr int esdirk_stages = 6;
inline constexpr double esdirk_diagonal = 0.25;
inline constexpr double esdirk_times[esdirk_stages] = {0, 0.5, 83.0 / 250, 31.0 / 50, 17.0 / 20, 1};
inline constexpr double esdirk_matrix[esdirk_stages][esdirk_stages] = {
    {},
    {0.25, 0.25},
    {8611.0 / 62500, -1743.0 / 31250, 0.25},
    {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108, 0.25},
    {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768, 2285395.0 / 8070912,
     0.25},
    {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, 0.25}};
inline constexpr double esdirk_embedded[esdirk_stages] = {
    4586570599.0 / 29645900160, 0,
    178811875.0 / 945068544,    814220225.0 / 1159782912,
    -3700637.0 / 11593932,      61727.0 / 225920};

}  // namespace sbpsat::detail
