#include "parallel/rendezvous.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace sbpsat::detail {

std::vector<Match> rendezvous(const Communicator& ranks, const std::vector<Offer>& offers) {
  if (ranks.size() == 1) return {};
  struct Letter {
    Offer offer;
    int index;
    int rank;
  };
  std::vector<std::vector<Letter>> outgoing(ranks.size());
  for (int i = 0; i < static_cast<int>(offers.size()); ++i) {
    const auto hash = (static_cast<std::uint64_t>(offers[i].key[0]) * 0x9e3779b97f4a7c15U >> 32U) +
                      offers[i].key[1] + offers[i].key[2];
    outgoing[hash % ranks.size()].push_back({offers[i], i, ranks.rank()});
  }
  std::vector<Letter> letters;
  for (const auto& part : ranks.all_to_all(outgoing)) letters.insert(letters.end(), part.begin(), part.end());
  std::sort(letters.begin(), letters.end(),
            [](const Letter& a, const Letter& b) { return a.offer.key < b.offer.key; });

  std::vector<std::vector<Match>> replies(ranks.size());
  for (auto first = letters.begin(), last = first; first != letters.end(); first = last) {
    while (last != letters.end() && last->offer.key == first->offer.key) ++last;
    for (auto to = first; to != last; ++to)
      for (auto other = first; other != last; ++other)
        if (other->rank != to->rank)
          replies[to->rank].push_back({to->index, other->rank, other->offer.value});
  }
  std::vector<Match> matches;
  for (const auto& part : ranks.all_to_all(replies)) matches.insert(matches.end(), part.begin(), part.end());
  std::sort(matches.begin(), matches.end(), [&](const Match& a, const Match& b) {
    return std::tie(a.rank, offers[a.offer].key) < std::tie(b.rank, offers[b.offer].key);
  });
  return matches;
}

GlobalIndex count_below(const Communicator& ranks, GlobalIndex count) {
  const auto counts = ranks.all_gather(std::vector<GlobalIndex>{count});
  return std::accumulate(counts.begin(), counts.begin() + ranks.rank(), GlobalIndex{0});
}

}  // namespace sbpsat::detail
