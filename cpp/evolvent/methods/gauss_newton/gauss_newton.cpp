#include "evolvent/methods/gauss_newton/gauss_newton.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "evolvent/methods/acquisition/sampling.hpp"
#include "evolvent/methods/gauss_newton/local_fit.hpp"
#include "evolvent/methods/gauss_newton/survey.hpp"
#include "evolvent/methods/trust_region/polls.hpp"
#include "evolvent/methods/trust_region/start_points.hpp"

namespace evolvent::gauss_newton {
namespace {

/// The trials that sample the box before the first descent, and before each later one, for each
/// axis and one more.
constexpr std::uint64_t opening_size = 2;
constexpr std::uint64_t sample_size = 2;

/// The search has converged when so many more descents have led to the best minimum, or that many
/// have found no better one. With 3 and 12, two more of NIST's 27 sets are missed.
constexpr std::uint64_t enough_confirmations = 5;
constexpr std::uint64_t enough_descents = 20;

/// A minimum is a new one if it is better by this share.
constexpr double least_news = 1e-3;

/// Around a start that has failed, so many points for each axis are tried in an open box.
constexpr std::uint64_t most_hops = 30;

/// A ticket holds the number of a descent, above a probe's axis, above the question's purpose.
/// These three are of no descent.
constexpr Ticket sampling = 0;
constexpr Ticket polling = 1;
constexpr Ticket surveying = 2;
constexpr unsigned purpose_bits = 2;
constexpr unsigned question_bits = 28;

class GaussNewton final : public Method {
  public:
    GaussNewton(const Problem& problem, const GaussNewtonSettings& settings)
        : residuals_(problem),
          starts_(residuals_.seen(), false),
          trusts_start_(settings.trusts_start) {
        for (std::size_t j = 0; j < problem.space.dimension(); ++j) {
            const Axis& axis = problem.space.axis(j);
            closed_ = closed_ && std::isfinite(axis.upper() - axis.lower());
        }
        for (TrialId trial = 0; trial < problem.trials->size(); ++trial) {
            if (problem.trials->stale(trial)) ++stale_;
        }
    }

    Proposal ask(double tolerance, std::span<double> point) override {
        if (!std::exchange(started_, true)) {
            std::ranges::copy(space().start(), point.begin());
            return sampled();
        }
        while (true) {
            if (tolerance > 0 && converged(tolerance)) return {Proposal::converged};
            if (leader() != seen().best() && !opening())
                descend(ordered_plane(space(), seen().best()));
            const std::size_t before = fits_.size();
            if (const auto ticket = ask_a_descent(point)) return {Proposal::point, *ticket};
            if (fits_.size() < before) continue;
            if (!polls_.empty()) return next_of(polls_, polling, point);
            if (!std::exchange(surveyed_, true)) {
                surveys_ = Survey(residuals_, minimum_).wanted();
                continue;
            }
            if (!surveys_.empty()) return next_of(surveys_, surveying, point);
            if (!closed_ && seen().best() != no_trial) {
                return {fits_.empty() && awaited_ == 0 ? Proposal::converged : Proposal::wait};
            }
            if (opening() || samples_ < sample_size * (point.size() + 1)) return sample(point);
            // A runner-up is less likely to lead anywhere new, but then so are more samples.
            auto start = starts_.next();
            if (!start) start = starts_.runner_up();
            samples_ = 0;
            if (start) descend(ordered_plane(space(), *start));
        }
    }

    void tell(Ticket ticket, TrialId trial) override {
        residuals_.add(trial);
        if (ticket <= surveying) {
            --awaited_;
            if (ticket == sampling) starts_.add({&trial, 1});
            if (ticket != polling) return;
            --open_polls_;
            // A discrete neighbour is judged after the continuous parameters have adapted to it.
            if (!residuals_.failed(trial)) descend(continuous_plane(space(), trial), true);
            return;
        }
        const auto running = std::ranges::find(fits_, ticket >> question_bits, &Running::number);
        if (running == fits_.end()) return;
        const auto question = static_cast<std::uint32_t>(ticket % (Ticket{1} << question_bits));
        const auto purpose = static_cast<LocalFit::Purpose>(question % (1U << purpose_bits));
        running->fit.tell(residuals_, {purpose, question >> purpose_bits}, trial);
    }

    void adopt(std::span<const TrialId> trials) override {
        for (const TrialId trial : trials) residuals_.add(trial);
        starts_.add(trials);
    }

    bool global() const override { return closed_; }

    std::vector<TrialId> optima() const override {
        return seen().is(Observations::feasible, minimum_) ? std::vector{minimum_}
                                                           : std::vector<TrialId>{};
    }

    void transfer(Snapshot& snapshot) override {
        snapshot.expect(trusts_start_);
        snapshot(residuals_, starts_, fits_, polls_, started_, begun_, drawn_, samples_, awaited_);
        snapshot(open_polls_, surveys_, surveyed_, minimum_, confirmations_, barren_, stale_);
    }

  private:
    using Points = std::vector<std::vector<double>>;

    struct Running {
        std::uint64_t number = 0;
        bool polled = false;  // whether it is from a discrete neighbour of the best minimum
        LocalFit fit;

        void transfer(Snapshot& snapshot) { snapshot(number, polled, fit); }
    };

    const Observations& seen() const { return residuals_.seen(); }
    const Space& space() const { return residuals_.space(); }

    /// The best trial that a descent has reached.
    TrialId leader() const {
        TrialId best = minimum_;
        for (const Running& each : fits_) {
            const TrialId centre = each.fit.centre();
            if (best == no_trial || seen().precedes(centre, best)) best = centre;
        }
        return best == no_trial || seen().beats(seen().best(), best) ? best : seen().best();
    }

    /// The trials of an older model count, for the start is the best of them.
    bool opening() const {
        if (seen().best() == no_trial) return true;
        return closed_ && !trusts_start_ &&
               seen().size() + stale_ < opening_size * (space().dimension() + 1);
    }

    bool converged(double tolerance) const {
        if (seen().best() == no_trial || leader() != seen().best()) return false;
        if (!surveyed_ || !surveys_.empty() || !polls_.empty() || open_polls_ > 0) return false;
        const auto settled = [&](const Running& each) {
            const bool lags = minimum_ != no_trial && !seen().beats(each.fit.centre(), minimum_);
            return (lags && !each.polled) || each.fit.reach(space()) < tolerance;
        };
        if (!std::ranges::all_of(fits_, settled)) return false;
        return trusts_start_ || !closed_ || confirmations_ >= enough_confirmations ||
               barren_ >= enough_descents;
    }

    void descend(Plane plane, bool polled = false) {
        starts_.add_spent(plane.centre);
        fits_.push_back({++begun_, polled, LocalFit(residuals_, std::move(plane))});
        samples_ = 0;
    }

    /// The best goes first. It stops at one that has ended.
    std::optional<Ticket> ask_a_descent(std::span<double> point) {
        std::ranges::stable_sort(fits_, [&](const Running& a, const Running& b) {
            return seen().beats(a.fit.centre(), b.fit.centre());
        });
        for (auto each = fits_.begin(); each != fits_.end(); ++each) {
            if (const auto question = each->fit.ask(residuals_, minimum_, point)) {
                return (each->number << question_bits) | (question->axis << purpose_bits) |
                       static_cast<unsigned>(question->purpose);
            }
            if (!each->fit.ended()) continue;
            conclude(each->fit);
            fits_.erase(each);
            break;
        }
        return std::nullopt;
    }

    void conclude(const LocalFit& fit) {
        const TrialId end = fit.centre();
        starts_.add_spent(end);
        const bool better = minimum_ == no_trial || seen().beats(end, minimum_);
        bool news = better;
        if (better && minimum_ != no_trial) {
            Score level = seen().standing(minimum_);
            level.value *= 1 - least_news;
            news = seen().standing(end).beats(level);
        }
        if (better) minimum_ = end;
        if (news) {
            confirmations_ = barren_ = 0;
            surveys_.clear();
            surveyed_ = space().discrete() || !seen().is(Observations::feasible, end);
            polls_ = discrete_neighbours(space(), seen().point(end));
        } else {
            ++barren_;
            if (better || fit.confirms()) ++confirmations_;
        }
    }

    Proposal next_of(Points& queue, Ticket ticket, std::span<double> point) {
        std::ranges::copy(queue.back(), point.begin());
        queue.pop_back();
        if (ticket == polling) ++open_polls_;
        ++awaited_;
        return {Proposal::point, ticket};
    }

    /// A start that is trusted, and has failed, is likely to be near designs that do not.
    Proposal sample(std::span<double> point) {
        const std::uint64_t size = point.size() + 1;
        const bool hops = !closed_ || (trusts_start_ && begun_ == 0 && drawn_ < size);
        if (!closed_ && drawn_ >= most_hops * size) {
            return {awaited_ == 0 ? Proposal::exhausted : Proposal::wait};
        }
        if (hops) {
            const double rounds = static_cast<double>(drawn_) / static_cast<double>(size);
            hop(space(), space().start(), std::min(0.05 * (1 + rounds), 1.0), drawn_, point);
        } else {
            latin_point(drawn_, opening_size * size, point);
            for (std::size_t j = 0; j < point.size(); ++j) {
                point[j] = std::lerp(space().axis(j).lower(), space().axis(j).upper(), point[j]);
            }
        }
        space().fold(point);
        ++drawn_;
        return sampled();
    }

    Proposal sampled() {
        ++samples_;
        ++awaited_;
        return {Proposal::point, sampling};
    }

    Residuals residuals_;
    StartPoints starts_;
    bool trusts_start_;
    bool closed_ = true;  // whether all bounds are finite
    std::uint64_t stale_ = 0;

    std::vector<Running> fits_;
    Points polls_;    // the discrete neighbours of the best minimum
    Points surveys_;  // the designs that its standard errors need
    bool surveyed_ = true;
    bool started_ = false;
    std::uint64_t begun_ = 0;    // descents
    std::uint64_t drawn_ = 0;    // samples
    std::uint64_t samples_ = 0;  // those since the last descent began
    std::uint64_t awaited_ = 0;  // open questions of no descent
    std::uint64_t open_polls_ = 0;

    TrialId minimum_ = no_trial;       // the best end of a descent
    std::uint64_t confirmations_ = 0;  // later descents that have led there
    std::uint64_t barren_ = 0;         // all later ones
};

}  // namespace
}  // namespace evolvent::gauss_newton

namespace evolvent {

std::unique_ptr<Method> GaussNewtonSettings::make(const Problem& problem,
                                                  Surrogates& /*surrogates*/) const {
    return std::make_unique<gauss_newton::GaussNewton>(problem, *this);
}

}  // namespace evolvent
