#include "evolvent/global/auto.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <utility>

#include "evolvent/global/descents.hpp"
#include "evolvent/global/mgags.hpp"
#include "evolvent/global/sweep.hpp"
#include "evolvent/tune.hpp"

namespace evolvent {
namespace {

enum Lane : std::uint8_t { leading, hopeful, scouting, sweeping, beaten, guessing, lane_count, opening };
constexpr unsigned lane_shift = 60;

class Auto final : public Method {
  public:
    Auto(const Problem& problem, int density)
        : archive_(problem),
          scouts_(problem, MgagsSettings(TUNE(R, 8), TUNE(RLOW, 0) > 0 ? std::optional(TUNE(RLOW, 0)) : std::nullopt, density, false)),
          seeds_(archive_, static_cast<std::size_t>(TUNE(RIV0, 0) + TUNE(RIVN, 2) * static_cast<double>(problem.space.dimension()))),
          descents_(archive_, seeds_),
          sweep_(archive_) {
        scouts_.room_ = [this](std::span<const double> point) {
            const auto near = archive_.nearest(point, 1);
            double room = near.empty() ? 1 : std::sqrt(near[0].squared_distance);
            const auto n = static_cast<double>(point.size());
            double wall = 1;
            for (const double c : point) wall = std::min({wall, c, 1 - c});
            return std::min(room, TUNE(WALL, 2) * n * wall);
        };
    }
    ~Auto() override {
        if (TUNE(STATS, 0)) std::printf("lead %5.0f hope %5.0f scout %5.0f sweep %5.0f beaten %5.0f guess %5.0f rough %.2f add %.2f\n", spent_[0], spent_[1], spent_[2], spent_[3], spent_[4], spent_[5], sweep_.roughness(), sweep_.additivity());
    }

    Proposal ask(double tolerance, std::span<double> point) override {
        (void)tolerance;
        if (archive_.best() == no_trial && !std::exchange(opened_, true)) {
            std::ranges::fill(point, 0.5);
            return {Proposal::point, Ticket{opening} << lane_shift};
        }
        follow_up();
        std::array<Lane, lane_count> order{leading, hopeful, scouting, sweeping, beaten, guessing};
        std::array<double, lane_count> due{};
        for (const Lane lane : order) due[lane] = served_[lane] + (1 / weight(lane));
        std::ranges::stable_sort(order, {}, [&](Lane lane) { return due[lane]; });
        for (const Lane lane : order) {
            if (const auto ticket = ask_lane(lane, point)) {
                clock_ = served_[lane] = std::max(due[lane], clock_ - 1 / weight(lane));
                for (const Lane idle : order) {
                    if (idle == lane) break;
                    served_[idle] = clock_;
                }
                ++barren_[lane];
                ++spent_[lane];
                return {Proposal::point, (Ticket{lane} << lane_shift) | *ticket};
            }
        }
        return {Proposal::wait};
    }

    void tell(Ticket ticket, TrialId trial) override {
        const auto lane = static_cast<Lane>(ticket >> lane_shift);
        ticket &= low_bits(lane_shift);
        const TrialId before = archive_.best();
        const bool fresh = archive_.add(trial);
        if (TUNE(TRACE, 0)) std::printf("trial %u lane %d value %.8g%s\n", trial, lane, archive_.standing(trial).value, trial == archive_.best() ? " *" : "");
        if (fresh && lane != scouting) scouts_.adopt({&trial, 1});
        if (archive_.best() != before) {
            finder_ = lane;
            if (lane < lane_count && before != no_trial && archive_.distance(before, archive_.best()) > TUNE(NEWS, 0.01)) barren_[lane] = 0;
            found_at_ = lane < lane_count ? spent_[lane] : 0;
        }
        switch (lane) {
            case scouting:
                scouts_.tell(ticket, trial);
                if (archive_.standing(trial).index == Archive::feasible) scouted_.push_back(archive_.standing(trial).value);
                if (spent_[scouting] >= retune_at_) {
                    retune_at_ = spent_[scouting] * 1.25 + 1;
                    const auto n = static_cast<double>(archive_.space().dimension());
                    std::ranges::sort(scouted_);
                    const auto quantile = [&](double share, double otherwise) { return share <= 0 || share >= 1 || scouted_.size() < 8 ? otherwise : scouted_[static_cast<std::size_t>(share * static_cast<double>(scouted_.size()))]; };
                    scouts_.retune(std::max(TUNE(RMIN, 3), TUNE(RC, 0.6) * std::pow(spent_[scouting], 1 / n)), quantile(TUNE(QLO, 0.1), -1e280), quantile(TUNE(QHI, 1), 1e280));
                }
                [[fallthrough]];
            case opening:
                if (fresh) seeds_.add({&trial, 1});
                break;
            case sweeping:
                sweep_.tell(ticket, trial);
                break;
            default:
                descents_.tell(ticket, trial);
        }
    }

    void adopt(std::span<const TrialId> trials) override {
        for (const TrialId trial : trials) archive_.add(trial);
        scouts_.adopt(trials);
        seeds_.add(trials);
    }

    bool global() const override { return true; }
    std::vector<TrialId> optima() const override { return descents_.optima(); }
    void transfer(Snapshot& snapshot) override { snapshot(archive_, scouts_, seeds_, descents_, sweep_); }

  private:
    void follow_up() {
        const TrialId best = archive_.best();
        if (best == followed_ || best == no_trial || archive_.standing(best).index == Archive::failed) return;
        const auto n = static_cast<double>(archive_.space().dimension());
        double radius = std::clamp(TUNE(SEEDR, 0.25) * seeds_.spacing(best), TUNE(SEEDMIN, 0.005), TUNE(SEEDMAX, 0.12));
        if (finder_ == sweeping) {
            if (spent_[finder_] - found_at_ < TUNE(SWWAIT, 4) * n && weight(finder_) > 0.5) return;
            radius = std::min(radius, TUNE(FOLLOWR, 0.03));
        }
        followed_ = best;
        if (!descents_.holds(best)) descents_.start(best, radius);
    }

    double weight(Lane lane) const {
        const auto n = static_cast<double>(archive_.space().dimension());
        const auto fading = [&](double patience) { return 1 / (1 + std::pow(barren_[lane] / patience, 2)); };
        const double rough = std::min(1.0, std::pow(sweep_.roughness() / TUNE(ROUGH1, 0.15), 2));
        const double age = std::min(1.0, std::pow(static_cast<double>(archive_.trials().size()) / TUNE(AGE, 80), 2));
        switch (lane) {
            case leading:
                return descents_.leading_reach() > TUNE(POLISH, 0.01) ? TUNE(WLEAD, 0.6) * n * n : descents_.leading_reach() > TUNE(POLISH2, 3e-4) ? TUNE(WPOL, 0.5) * n * n * age : TUNE(WPOL2, 0.05) * n * n * age;
            case hopeful:
                return TUNE(WHOPE, 1.5) * n / (1 + barren_[lane] / (TUNE(PHOPE, 30) * n * n));
            case sweeping:
                return 1e-3 + TUNE(WSWEEP, 1) * std::pow(n - 1, TUNE(SWPOW, 1)) * age * std::max(rough, TUNE(SWMIN, 0.1)) * (sweep_.additivity() > 0.4 ? TUNE(WADD, 3) : TUNE(WNONADD, 0.3)) * fading(TUNE(PSWEEP, 15) * n);
            case guessing:
                return 1e-3 + (TUNE(WG, 0.03) * n * n * age + TUNE(WGI, 1) * n * (1 - (static_cast<double>(scouted_.size()) + 1) / (spent_[scouting] + 1))) * fading(TUNE(PG, 60) * n);
            case beaten:
                return TUNE(WBEATEN, 0.03) * n;
            default:
                return 1;
        }
    }

    std::optional<Ticket> ask_lane(Lane lane, std::span<double> point) {
        const bool busy = descents_.leading_reach() > TUNE(POLISH, 0.01);
        switch (lane) {
            case leading:
                return descents_.ask(Prospect::leading, point);
            case hopeful:
                if (busy && TUNE(BUSYH, 0)) return std::nullopt;
                return descents_.ask(Prospect::hopeful, point);
            case guessing:
                if (busy) return std::nullopt;
                return descents_.ask(Prospect::speculative, point);
            case beaten:
                return descents_.ask(Prospect::beaten, point);
            case sweeping:
                if (busy) return std::nullopt;
                return sweep_.ask(point);
            default:
                const Proposal proposal = scouts_.ask(0, point);
                return proposal.kind == Proposal::point ? std::optional(proposal.ticket) : std::nullopt;
        }
    }

    Archive archive_;
    Mgags scouts_;
    Seeds seeds_;
    Descents descents_;
    Sweep sweep_;
    double retune_at_ = 0;
    std::vector<double> scouted_;
    bool opened_ = false;
    double clock_ = 0;
    std::array<double, lane_count> served_{};
    std::array<double, lane_count> barren_{};
    std::array<double, lane_count> spent_{};
    Lane finder_ = opening;
    double found_at_ = 0;
    TrialId followed_ = no_trial;
};

}  // namespace

std::unique_ptr<Method> AutoSettings::make(const Problem& problem) const {
    return std::make_unique<Auto>(problem, density);
}

}  // namespace evolvent
