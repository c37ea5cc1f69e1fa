// A search by a cloud of points, which sees the trend beneath a rough surface.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/local/archive.hpp"
#include "evolvent/local/quadratic.hpp"

namespace evolvent {

class Cloud {
  public:
    explicit Cloud(const Archive& archive) : archive_(&archive) {}

    std::optional<Ticket> ask(std::span<double> point);
    void tell(Ticket ticket, TrialId trial);

    double width() const { return width_; }

    void transfer(Snapshot& snapshot) { snapshot(mean_, covariance_, root_, inverse_root_, width_, width_path_, shape_path_, members_, history_, asked_, size_, draws_, generation_, restarts_); }

  private:
    void restart();
    void advance();
    Vector draw();
    std::optional<Quadratic> trend() const;

    const Archive* archive_;
    Vector mean_;
    Matrix covariance_;
    Matrix root_;
    Matrix inverse_root_;
    double width_ = 1;
    Vector width_path_;
    Vector shape_path_;
    std::vector<TrialId> members_;
    std::vector<TrialId> history_;
    std::size_t asked_ = 0;
    std::size_t size_ = 0;
    std::uint64_t draws_ = 0;
    std::uint32_t generation_ = 0;
    std::uint32_t restarts_ = 0;
    Vector last_;
};

}  // namespace evolvent
