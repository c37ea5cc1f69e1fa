// Golden section and Fibonacci search (Kiefer 1953), for one bounded coordinate.
#pragma once

#include "evolvent/methods/direct/walk.hpp"

namespace evolvent::direct {

/// Keeps an interval and the best point in it, and probes the longer side at its golden section.
///
/// Fibonacci search is the same on a grid of F_N parts, since the golden section of F_k rounds to
/// F_(k-2). It is complete after N - 1 points, with two parts left. A discrete coordinate has a
/// grid of its own, on which the search is complete when both neighbours of the best are worse.
class SectionSearch final : public Walk {
  public:
    /// `parts` is a whole number from 2, or infinity for no grid. The range's bounds are finite.
    SectionSearch(Range range, double parts);

    void advance(const Judge& judge) override;

    /// Begins with the whole interval as ever, but settles ties towards `start`, and so finds its
    /// way there across a plateau. Otherwise they are settled upward.
    void start_at(const Point& start) override;

    void transfer(Snapshot& snapshot) override;

  private:
    double section(double from, double to) const;
    void probe();
    void want(double place);

    // A place on the line counts parts of the grid, or runs from 0 to 1.
    double origin_;
    double width_;
    double end_;
    bool gridded_;
    bool exact_;  // whether the grid holds every value that there is

    double low_ = 0;
    double high_ = 0;
    double best_ = 0;
    double probe_ = 0;
    double favoured_ = 0;
    Label best_label_ = unlabelled;
};

/// F_N for a search of N - 1 trials, where F_0 = F_1 = 1.
double fibonacci_parts(int trials);

}  // namespace evolvent::direct
